import type { Run } from "../../core/backend/history.js";
import type { PreparedUndo } from "../../core/backend/plans.js";
import { checkAndAssemble, runSearch } from "../apply/check-data.js";
import { runPlan } from "../apply/run-plan.js";
import { liveCollection, withValidator } from "../auto/interrupted.js";
import { factsOf } from "../auto/state.js";
import { introspect } from "../catalog/introspect.js";
import type { Connection } from "../connection/connection.js";
import { type AutoDetails, type CollectionRecord, recordsOf } from "../history/run-details.js";
import { updateRun } from "../history/runs.js";
import { readBack, writeSnapshot } from "../history/snapshot.js";
import { forgetDoneCalls } from "../migrations/progress.js";
import type { Planned } from "../plan/assemble.js";
import { isNullish } from "../plan/documents/expressions.js";
import type { Draft } from "../plan/draft.js";
import { indexesAtWork } from "../plan/steps/operation.js";
import { afterRestores } from "../plan/trash/checks.js";
import { withRestores } from "../plan/trash/restores.js";
import { fieldRestores } from "../plan/trash/use.js";
import { fullName, idOf, nameInId, schemaOf } from "../schema/ids.js";
import { notNullFilter, pathsOf } from "../schema/indexes.js";
import { allOf } from "../schema/json.js";
import type { Field, MongoObject, Schema } from "../schema/objects.js";
import { withNull } from "../schema/value-schema.js";
import { warnOfMissingEntries, withTrash } from "../trash/planning.js";
import { undoScope } from "../trash/scopes.js";
import { draftUndo, nameAfter, renamedNames, type UndoInput, undoSides } from "./draft.js";

const namesOf = (records: readonly CollectionRecord[]): Set<string> =>
  new Set(records.flatMap(({ name, formerName }) => [name, formerName]));

/** An interrupted run is undone as if it had ended, since a step with nothing to do changes nothing. */
async function readInput(connection: Connection, run: Run, records: readonly CollectionRecord[]): Promise<UndoInput> {
  let live: Schema = await introspect(connection, namesOf(records));
  if (run.state !== "running") return { live, ...undoSides(records) };
  const resumed = new Set<string>();
  for (const record of records) {
    const collection = liveCollection(live, record);
    if (!collection || record.after.length === 0 || record.before.length === 0) continue;
    live = withValidator(live, collection, record.after);
    resumed.add(collection.name);
  }
  return { live, resumed, ...undoSides(records) };
}

/** The required fields that come back to documents which have no value for them. */
async function unfillable(connection: Connection, { collections }: Draft): Promise<Field[]> {
  const found: Field[] = [];
  for (const change of collections) {
    for (const { from, to } of change.fields) {
      const comesBack = !from || from.hints?.awaitsFill;
      if (!comesBack || !to.required || to.hints?.default !== undefined) continue;
      const pipeline = [{ $match: { $expr: isNullish(`$${to.name}`) } }, { $limit: 1 }];
      const { count } = await runSearch(connection, afterRestores({ collection: change.liveName, pipeline }, change));
      if (count > 0) found.push(to);
    }
  }
  return found;
}

/** These fields as optional ones, and their unique indexes as ones that allow that. */
function madeOptional(fields: readonly Field[], schema: Schema): Schema {
  const indexes = [...schema.values()].flatMap((index) => {
    if (index.kind !== "index" || !index.unique || index.sparse) return [];
    const paths = pathsOf(index.keys).filter((path) =>
      fields.some(({ collection, name }) => collection === index.collection && name === path),
    );
    return paths.length > 0
      ? [{ ...index, partialFilterExpression: allOf(index.partialFilterExpression, notNullFilter(paths)) }]
      : [];
  });
  return schemaOf([
    ...fields.map((field) => ({ ...field, schema: withNull(field.schema), required: undefined })),
    ...indexes,
  ]);
}

/** Puts back the entries from before the run. What had drifted then shows as drifted again. */
async function restoreSnapshot(
  connection: Connection,
  records: readonly CollectionRecord[],
  optional: Schema,
): Promise<void> {
  const entries = records.flatMap(({ recorded }) => recorded);
  const changed = entries.flatMap(({ declared }) => optional.get(idOf(declared)) ?? []);
  const kept = entries.filter(({ declared }) => !optional.has(idOf(declared)));
  await writeSnapshot(connection, namesOf(records), [...kept, ...(await readBack(connection, changed))]);
}

/** The records, with the indexes that the undo is at work on, and the fields that it restores. */
function detailsWhileUndoing(records: readonly CollectionRecord[], { draft, operations }: Planned): AutoDetails {
  const indexes = indexesAtWork(operations);
  const restored = new Map(draft.collections.map(({ name, trash }) => [name, trash?.restoredFields]));
  return {
    collections: records.map((record) => ({
      ...record,
      indexes: [...new Set([...record.indexes, ...(indexes.get(record.formerName) ?? [])])],
      kept: restored.get(record.formerName) ?? [],
    })),
  };
}

/** The full names of the collections and fields that come back, or whose old values do. */
function broughtBack({ plan, draft }: Planned): string[] {
  const created = plan.changes.filter(({ action, kind }) => action === "create" && kind !== "index");
  const refilled = draft.collections.flatMap((change) => {
    const restored = fieldRestores(change).filter(({ hasDocuments }) => hasDocuments);
    return change.fields.filter(({ to, renamedFrom = to.name }) => restored.some(({ field }) => field === renamedFrom));
  });
  const ids = new Set([...created.map(({ id }) => id), ...refilled.map(({ to }) => idOf(to))]);
  return [...ids].map((id) => fullName(id, draft.facts.database));
}

/** Plans the undo of a run from what the history remembers of it, and the database as it is now. */
export async function planUndo(connection: Connection, run: Run): Promise<PreparedUndo<MongoObject>> {
  const records = await recordsOf(connection, run);
  const input = await readInput(connection, run, records);
  const facts = factsOf(connection);
  const scope = await undoScope(connection, run, records);
  const lacking = await unfillable(connection, withRestores(draftUndo(records, input, facts), scope));
  const optional = madeOptional(lacking, input.after);
  const draft = draftUndo(records, { ...input, after: new Map([...input.after, ...optional]) }, facts);
  const planned = await checkAndAssemble(connection, await withTrash(connection, draft, scope));
  warnOfMissingEntries(connection, planned.draft);
  const { plan } = planned;
  const notes = lacking.map(
    (field) =>
      `${nameInId(idOf(field))} comes back optional, since documents lack it. Fill it, and auto makes it required.`,
  );
  const wasRecorded = new Set(records.flatMap(({ recorded }) => recorded.map(({ declared }) => idOf(declared))));
  const adopted = records
    .flatMap(({ before }) => before)
    .filter((object) => !wasRecorded.has(idOf(object)) && object.kind === "collection");
  return {
    plan: {
      ...plan,
      hazards: plan.hazards.filter(({ kind }) => kind !== "drift"),
      drift: [],
      adopted: [],
      unmanaged: [],
      forgotten: adopted.map(idOf),
      notes: [...plan.notes, ...notes],
    },
    emptyColumns: broughtBack(planned),
    nameAfter: (name) => nameAfter(name, renamedNames(draft)),
    async apply() {
      // While the run counts as running, `auto` or `rollback` can finish an undo that stops part way.
      await updateRun(connection, run.id, { state: "running", details: detailsWhileUndoing(records, planned) });
      await forgetDoneCalls(connection);
      await runPlan(connection, planned, { run: run.id });
      await restoreSnapshot(connection, records, optional);
      await updateRun(connection, run.id, { state: "rolled_back" });
      return { isRecorded: true };
    },
  };
}
