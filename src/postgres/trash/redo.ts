/* To run again the models of a run that was rolled back undoes that rollback, so what it took away comes back. */
import { modelsHash } from "../auto/models.js";
import type { Compared } from "../auto/planning/comparing.js";
import type { Connection } from "../connection/connection.js";
import { historyTables } from "../history/tables.js";
import type { Sides } from "../plan/context.js";
import { Lookup } from "../plan/lookup.js";
import { type Entry, subjectId } from "./entry.js";
import { type TrashFacts, trashFacts } from "./facts.js";
import { readTrash } from "./state.js";

/** The tokens of the runs that were rolled back since the last one that stands, as far as the one with these models. */
async function undoneTokens(connection: Connection, hash: string): Promise<string[]> {
  const { runs } = historyTables(connection);
  const { rows } = await connection.session.query<{ hash: string | null; tokens: string[] | null }>(
    `SELECT models_hash AS hash, details -> 'tokens' AS tokens FROM ${runs}
     WHERE state = 'rolled_back' AND id > (SELECT coalesce(max(id), 0) FROM ${runs} WHERE state = 'done') ORDER BY id`,
  );
  return rows.slice(0, rows.findLastIndex((row) => row.hash === hash) + 1).flatMap(({ tokens }) => tokens ?? []);
}

/** Several runs may have been undone, and a later one may have changed what an earlier one made. */
function fits(entry: Entry, sides: Sides): boolean {
  const [from, to] = [new Lookup(sides.from), new Lookup(sides.to)];
  const id = subjectId(entry.subject);
  if (entry.kind === "sequence" || entry.subject.attribute !== undefined) return true;
  if (entry.kind !== "table") {
    return (
      to.get("column", id)?.type === entry.type &&
      (entry.kind === "column" || from.get("column", id)?.type === entry.convertedType)
    );
  }
  const stored = (columns: { name: string }[]): string => JSON.stringify(columns.map(({ name }) => name).sort());
  const wanted = to.partsOf(entry.subject, "column").filter((column) => !column.generated);
  return stored(wanted) === stored(entry.columns.filter((column) => !column.isGenerated));
}

/** Reads the trash for an `auto` run, inside the caller's transaction. */
export async function trashForRun(connection: Connection, { state, reconciled }: Compared): Promise<TrashFacts> {
  const { keepFor } = connection;
  const trash = await readTrash(connection);
  const mayRedo = keepFor !== undefined && state.hasHistory && trash.entries.some(({ byRollback }) => byRollback);
  const undone = mayRedo ? await undoneTokens(connection, modelsHash(state.desired)) : [];
  const tokens = state.unfinished.flatMap(({ details }) => details.tokens ?? []);
  const isRedone = ({ byRollback, run = "" }: Entry): boolean => byRollback === true && undone.includes(run);
  // Models that declare again what an interrupted run has dropped take that drop back.
  const isTakenBack = ({ kind, run = "" }: Entry): boolean => kind !== "values" && tokens.includes(run);
  const isChosen = (entry: Entry): boolean => (isRedone(entry) || isTakenBack(entry)) && fits(entry, reconciled.sides);
  return trashFacts(trash, { keepFor, byRollback: false, tokens }, isChosen);
}
