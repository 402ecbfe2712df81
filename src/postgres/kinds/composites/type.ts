import { TYPE_ROWS } from "../../catalog/version-rows.js";
import type { Sql, TopLevel } from "../../schema/common.js";
import { relationId, typeId } from "../../schema/id-formats.js";
import { COLUMN_ROWS } from "../columns/type.js";
import { type KindType, ownPlace } from "../type.js";

export interface CompositeAttribute {
  name: string;
  type: Sql;
  collation?: Sql;
  comment?: string;
}

export interface Composite extends TopLevel {
  kind: "composite";
  attributes: CompositeAttribute[];
}

export const composite: KindType<Composite> = {
  id: (type) => typeId(type.schema, type.name),
  otherNames: (type) => [relationId(type.schema, type.name)],
  place: ownPlace,
  requiredList: "attributes",
  versionRows: [TYPE_ROWS, COLUMN_ROWS],
};
