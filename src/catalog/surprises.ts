import type { Target } from "../database/target.js";
import { gather } from "../schema/lists.js";
import type { Column } from "../schema/objects.js";
import { qualify } from "../schema/quote.js";

/**
 * Whether the server may have made some new tables otherwise than others that were declared alike: an event trigger
 * can change any of them, and an identity column whose sequence's name was taken gets another without a word.
 */
export async function mayHaveSurprises(target: Target, columns: readonly Column[]): Promise<boolean> {
  const counters = gather(columns, ({ schema, table, identity }) =>
    identity ? [{ owner: qualify(schema, table), sequence: qualify(schema, identity.sequence) }] : [],
  );
  const { count } = await target.session.query(
    `SELECT WHERE EXISTS (SELECT FROM pg_event_trigger WHERE evtenabled <> 'D')
      OR EXISTS (SELECT FROM json_to_recordset($1::text::json) AS counter(owner text, sequence text)
        WHERE NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = to_regclass(sequence)
          AND refobjid = to_regclass(owner) AND deptype = 'i' OFFSET 0))`,
    [JSON.stringify(counters)],
  );
  return count > 0;
}
