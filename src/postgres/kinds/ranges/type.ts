import { TYPE_ROWS } from "../../catalog/version-rows.js";
import type { Sql, TopLevel } from "../../schema/common.js";
import { typeId } from "../../schema/id-formats.js";
import { defaultMultirangeName } from "../../schema/names.js";
import { type KindType, ownPlace } from "../type.js";

export interface Range extends TopLevel {
  kind: "range";
  subtype: Sql;
  opclass?: Sql;
  collation?: Sql;
  /** The name of the `subtype_diff` function. */
  difference?: Sql;
  /** Left out when it is the name that PostgreSQL chooses. */
  multirange?: string;
}

export const range: KindType<Range> = {
  id: (type) => typeId(type.schema, type.name),
  otherNames: (type) => [typeId(type.schema, type.multirange ?? defaultMultirangeName(type.name))],
  place: ownPlace,
  versionRows: [TYPE_ROWS],
};
