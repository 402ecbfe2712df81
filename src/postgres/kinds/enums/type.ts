import { CHOSEN, databaseRows, TYPE_ROWS } from "../../catalog/version-rows.js";
import type { TopLevel } from "../../schema/common.js";
import { typeId } from "../../schema/id-formats.js";
import { type KindType, ownPlace } from "../type.js";

export interface Enum extends TopLevel {
  kind: "enum";
  labels: string[];
}

export const enumType: KindType<Enum> = {
  id: (type) => typeId(type.schema, type.name),
  place: ownPlace,
  requiredList: "labels",
  versionRows: [
    TYPE_ROWS,
    databaseRows("pg_enum", `(SELECT typnamespace FROM pg_type WHERE oid = enumtypid) = ${CHOSEN}`),
  ],
};
