import type { Run } from "../../core/backend/history.js";
import type { PreparedUndo } from "../../core/backend/plans.js";
import { checkAndAssemble } from "../apply/check-data.js";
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
import type { Draft } from "../plan/draft.js";
import { indexesAtWork } from "../plan/steps/operation.js";
import { fullName, idOf, nameInId, schemaOf } from "../schema/ids.js";
import { notNullFilter, pathsOf } from "../schema/indexes.js";
import { allOf } from "../schema/json.js";
import type { Field, MongoObject, Schema } from "../schema/objects.js";
import { withNull } from "../schema/value-schema.js";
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
async function unfillable({ db }: Connection, { collections }: Draft): Promise<Field[]> {
  const found: Field[] = [];
  for (const { liveName, fields } of collections) {
    for (const { from, to } of fields) {
      if (from || !to.required || to.hints?.default !== undefined) continue;
      if (await db.collection(liveName).findOne({ [to.name]: null }, { projection: { _id: 1 } })) found.push(to);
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

/** The records, with the indexes that the undo is at work on. */
function detailsWhileUndoing(records: readonly CollectionRecord[], { operations }: Planned): AutoDetails {
  const indexes = indexesAtWork(operations);
  return {
    collections: records.map((record) => ({
      ...record,
      indexes: [...new Set([...record.indexes, ...(indexes.get(record.formerName) ?? [])])],
    })),
  };
}

/** Plans the undo of a run from what the history remembers of it, and the database as it is now. */
export async function planUndo(connection: Connection, run: Run): Promise<PreparedUndo<MongoObject>> {
  const records = await recordsOf(connection, run);
  const input = await readInput(connection, run, records);
  const facts = factsOf(connection);
  const lacking = await unfillable(connection, draftUndo(records, input, facts));
  const optional = madeOptional(lacking, input.after);
  const planned = await checkAndAssemble(
    connection,
    draftUndo(records, { ...input, after: new Map([...input.after, ...optional]) }, facts),
  );
  const { plan, draft } = planned;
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
    emptyColumns: plan.changes
      .filter(({ action, kind }) => action === "create" && kind === "field")
      .map(({ id }) => fullName(id, facts.database)),
    nameAfter: (name) => nameAfter(name, renamedNames(draft)),
    async apply() {
      // While the run counts as running, `auto` or `rollback` can finish an undo that stops part way.
      await updateRun(connection, run.id, { state: "running", details: detailsWhileUndoing(records, planned) });
      await forgetDoneCalls(connection);
      await runPlan(connection, planned);
      await restoreSnapshot(connection, records, optional);
      await updateRun(connection, run.id, { state: "rolled_back" });
      return { isRecorded: true };
    },
  };
}
