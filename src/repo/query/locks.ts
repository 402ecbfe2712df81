import { sql } from "kysely";
import { unknownName } from "../errors.js";
import type { Builder, QueryState } from "./state.js";

const STRENGTHS = ["update", "no key update", "share", "key share"] as const;
const WAITS = ["nowait", "skip locked"] as const;

export type LockStrength = (typeof STRENGTHS)[number];
export type LockWait = (typeof WAITS)[number];

/** Locks the rows of the query's own model, which also works beside a left join. */
export function withLock({ builder, table }: QueryState, strength: LockStrength, wait?: LockWait): Builder {
  if (!STRENGTHS.includes(strength)) throw unknownName("PostgreSQL", "lock", strength, STRENGTHS);
  if (wait !== undefined && !WAITS.includes(wait)) throw unknownName("A lock", "option", wait, WAITS);
  return builder.modifyEnd(sql`for ${sql.raw(strength)} of ${sql.id(table.alias)}${sql.raw(wait ? ` ${wait}` : "")}`);
}
