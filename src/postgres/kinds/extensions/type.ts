import { databaseRows } from "../../catalog/version-rows.js";
import type { Common } from "../../schema/common.js";
import { quoteName } from "../../schema/quote.js";
import { type KindType, ownPlace } from "../type.js";

/** An attribute that a model leaves out is left to the server. */
export interface Extension extends Common {
  kind: "extension";
  name: string;
  schema?: string;
  version?: string;
}

export const extension: KindType<Extension> = {
  id: ({ name }) => `extension:${quoteName(name)}`,
  place: ownPlace,
  versionRows: [databaseRows("pg_extension")],
};
