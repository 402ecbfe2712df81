import type { Direction } from "../../core/backend/migrations.js";
import { sameForm, withoutObserved } from "../../core/compare.js";
import { requireKnownFormat } from "../../core/formats.js";
import { requireRevoked } from "../auto/applying/grant-results.js";
import { entryOf } from "../auto/applying/recording.js";
import { scratch } from "../auto/planning/comparing.js";
import { withRawObjects } from "../auto/planning/state.js";
import { readSchema } from "../catalog/introspect.js";
import { type InTransaction, reconcileWithServer } from "../catalog/normal-form.js";
import type { Connection } from "../connection/connection.js";
import { transaction } from "../connection/transaction.js";
import { readEntries, readHeaders, SNAPSHOT_FORMAT, writeSnapshot } from "../history/snapshot.js";
import { findHistory } from "../history/tables.js";
import type { Sides } from "../plan/context.js";
import { owningRelation } from "../plan/dependencies/dependencies.js";
import type { Entry, Recorded } from "../plan/record.js";
import { findRenames } from "../plan/renames/find-renames.js";
import { takesRenamedFrom } from "../plan/renames/renames.js";
import { idOf, schemaInId, schemaOf, topLevelIdOf } from "../schema/ids.js";
import type { QualifiedName, Schema, SchemaObject } from "../schema/objects.js";
import { UNKNOWN_SCHEMA } from "../schema/quote.js";
import { normalizeType } from "../schema/types.js";
import type { Expectation } from "./expectations.js";
import type { KeptData } from "./kept-data.js";

/** The declared objects that a generated migration changes, in their forms before and after it. */
export interface Transition {
  format: number;
  before: SchemaObject[];
  after: SchemaObject[];
  /** The highest version among the files that were there when it was generated. */
  follows?: string;
  /** If a direction has no expectations, as in files from earlier versions of moult, it runs unchecked. */
  upExpects?: Expectation[];
  downExpects?: Expectation[];
  /** Left out if neither direction drops or overwrites anything, and in files of moult 0.1.0. */
  trash?: KeptData;
}

/** A transition's objects in the connection's default schema. */
interface Placed {
  before: Schema;
  after: Schema;
}

/** The objects that are there after some transitions, and those that are not. */
interface Outcome {
  present: Schema;
  absent: Schema;
}

/** The snapshot entries and the catalog objects for some objects and their tables. */
export interface Found {
  entries: Recorded;
  live: Schema;
}

/** A migration file names no default schema, so its objects get that of the connection. */
export function inDefaultSchema<T>(objects: T, defaultSchema: string): T {
  const place = (key: string, value: unknown): unknown => {
    if (key === "schema" && value === UNKNOWN_SCHEMA) return defaultSchema;
    const isQualifiedType = key === "type" && typeof value === "string" && value.includes(".");
    return isQualifiedType ? normalizeType(value, defaultSchema) : value;
  };
  return JSON.parse(JSON.stringify(objects), place);
}

export function placed({ format, before, after }: Transition, { server }: Connection): Placed {
  requireKnownFormat("The transition in a generated migration", format, SNAPSHOT_FORMAT);
  const place = (objects: SchemaObject[]): Schema => schemaOf(inDefaultSchema(objects, server.defaultSchema));
  return { before: place(before), after: place(after) };
}

function outcomeOf(transitions: readonly Placed[], direction: Direction): Outcome {
  const [present, absent] = [new Map<string, SchemaObject>(), new Map<string, SchemaObject>()];
  for (const { before, after } of transitions) {
    const [from, to] = direction === "up" ? [before, after] : [after, before];
    for (const [id, object] of from) {
      present.delete(id);
      absent.set(id, object);
    }
    for (const [id, object] of to) {
      absent.delete(id);
      present.set(id, object);
    }
  }
  return { present, absent };
}

function tableToRead(object: SchemaObject): QualifiedName | undefined {
  if (object.kind === "table" || object.kind === "partition") return object;
  if (object.kind === "sequence" && object.ownedBy) return { schema: object.schema, name: object.ownedBy.table };
  return owningRelation(object);
}

/** Reads these objects and their tables from the snapshot and the catalog, inside the caller's transaction. */
export async function readAround(connection: Connection, objects: readonly SchemaObject[]): Promise<Found> {
  const topLevelIds = objects.map(topLevelIdOf);
  const hasSnapshot = (await findHistory(connection)).snapshot && (await readHeaders(connection)).size > 0;
  const entries = hasSnapshot ? await readEntries(connection, topLevelIds) : new Map<string, Entry>();
  const schemas = [
    connection.server.defaultSchema,
    ...objects.flatMap((object) => ("schema" in object && object.schema) || schemaInId(topLevelIdOf(object)) || []),
  ];
  const live = await readSchema(connection, {
    schemas: [...new Set(schemas)],
    tables: objects.flatMap((object) => tableToRead(object) ?? []),
  });
  const declared = [...entries.values()].map((entry) => entry.declared);
  return { entries, live: withRawObjects(live, declared) };
}

/**
 * Reconciles `present` with the database. `from` has the live objects, with the declared SQL wherever that means the
 * same. `to` has the objects as they should be.
 */
export async function printedDifferently(
  connection: Connection,
  present: Schema,
  found: Found,
  inTransaction: InTransaction,
): Promise<Sides> {
  const recorded = new Map([...found.entries].filter(([id]) => present.has(id)));
  const state = { desired: present, recorded, live: found.live, defaultSchema: connection.server.defaultSchema };
  return (await reconcileWithServer(connection, { ...state, renames: [], formerly: new Map() }, inTransaction)).sides;
}

function withPastRename(entry: Entry): Entry {
  const { declared, onceRenamedFrom } = entry;
  return onceRenamedFrom ? { ...entry, declared: { ...declared, hints: { renamedFrom: onceRenamedFrom } } } : entry;
}

async function hasOutcome(connection: Connection, { present, absent }: Outcome, found: Found): Promise<boolean> {
  const isLeft = ([id, object]: [string, SchemaObject]): boolean =>
    found.live.has(id) && id !== "schema:public" && object.kind === found.live.get(id)?.kind;
  const isMissing = ([id, object]: [string, SchemaObject]): boolean =>
    object.kind !== "grant" && found.live.get(id)?.kind !== object.kind;
  if ([...absent].some(isLeft) || [...present].some(isMissing)) return false;
  // Two columns that swap names look the same before and after.
  const { renames } = findRenames({
    desired: present,
    recorded: new Map([...found.entries].map(([id, entry]) => [id, withPastRename(entry)])),
    live: found.live,
    defaultSchema: connection.server.defaultSchema,
  });
  if (renames.some(({ from }) => takesRenamedFrom(from))) return false;
  const { from, to } = await printedDifferently(connection, present, found, scratch(connection));
  return [...present.keys()].every((id) => sameForm(from.get(id), to.get(id)));
}

/** The number of transitions, counted from the first, whose combined result the database already has. */
export async function countAlreadyMade(connection: Connection, given: readonly Transition[]): Promise<number> {
  const transitions = given.map((transition) => placed(transition, connection));
  const outcomes = transitions.map((_each, at) => outcomeOf(transitions.slice(0, at + 1), "up"));
  const last = outcomes.at(-1);
  const objects = last ? [...last.present.values(), ...last.absent.values()] : [];
  const found = await transaction(connection, () => readAround(connection, objects), { readOnly: true });
  let count = outcomes.length;
  while (count > 0 && !(await hasOutcome(connection, outcomes[count - 1] as Outcome, found))) count -= 1;
  // Files that add something and take it away again leave no sign of having run, and are harmless to run.
  const leavesNoSign = (from: number): boolean => {
    const part = transitions.slice(from, count);
    return outcomeOf(part, "up").present.size + outcomeOf(part.toReversed(), "down").present.size === 0;
  };
  return [...Array(count).keys()].find(leavesNoSign) ?? count;
}

/**
 * Updates the snapshot for a generated migration, inside its last transaction. If the file was edited to do something
 * else, the snapshot records what the database really has, so `check` still reports the difference.
 */
export async function recordTransition(
  connection: Connection,
  transition: Transition,
  direction: Direction,
): Promise<void> {
  const sides = placed(transition, connection);
  const { present, absent } = outcomeOf([sides], direction);
  const before = await readAround(connection, [...present.values(), ...absent.values()]);
  requireRevoked(direction === "up" ? sides.before : sides.after, present, before.live);
  const live = withRawObjects(
    new Map([...before.live].filter(([id]) => !(id.startsWith("raw:") && absent.has(id)))),
    present.values(),
  );
  const { from, to } = await printedDifferently(connection, present, { entries: before.entries, live }, (work) =>
    work(),
  );
  const entries = new Map(
    [...before.entries].filter(([id]) => !absent.has(id) || (live.has(id) && id !== "schema:public")),
  );
  for (const [id, declared] of present) {
    const found = from.get(id);
    if (!found) continue;
    const form = sameForm(found, to.get(id)) ? declared : { ...withoutObserved(found), hints: declared.hints };
    entries.set(idOf(found), entryOf(form, live.get(id)));
  }
  await writeSnapshot(connection, { before: before.entries, after: entries });
}
