import type { Common, Sql } from "../../schema/common.js";
import { quoteName } from "../../schema/quote.js";
import type { KindType } from "../type.js";

/** Anything that has no kind of its own. moult cannot see it in the catalog, and trusts the snapshot. */
export interface Raw extends Common {
  kind: "raw";
  name: string;
  create: Sql;
  drop: Sql;
  /** The ids of the objects that it depends on. */
  dependsOn?: string[];
}

export const raw: KindType<Raw> = {
  id: ({ name }) => `raw:${quoteName(name)}`,
  place: ({ name }) => ({ name }),
  versionRows: [],
};
