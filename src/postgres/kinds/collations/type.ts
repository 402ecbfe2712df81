import { schemaRows } from "../../catalog/version-rows.js";
import type { TopLevel } from "../../schema/common.js";
import { qualifiedName } from "../../schema/quote.js";
import { type KindType, ownPlace } from "../type.js";

export interface Collation extends TopLevel {
  kind: "collation";
  /** Left out for libc. */
  provider?: "icu" | "builtin";
  /** For libc, the value of both `LC_COLLATE` and `LC_CTYPE` unless `ctype` is there. */
  locale: string;
  ctype?: string;
  nondeterministic?: true;
  rules?: string;
}

export const collation: KindType<Collation> = {
  id: (collation) => `collation:${qualifiedName(collation)}`,
  place: ownPlace,
  versionRows: [schemaRows("pg_collation", "collnamespace")],
};
