import { CHOSEN, databaseRows } from "../../catalog/version-rows.js";
import type { Common } from "../../schema/common.js";
import { schemaId } from "../../schema/id-formats.js";
import type { KindType } from "../type.js";

export interface Namespace extends Common {
  kind: "schema";
  name: string;
}

export const schema: KindType<Namespace> = {
  id: ({ name }) => schemaId(name),
  place: ({ name }) => ({ schema: name }),
  versionRows: [databaseRows("pg_namespace", `oid = ${CHOSEN}`)],
};
