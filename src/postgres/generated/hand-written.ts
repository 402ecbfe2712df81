import { basename } from "node:path";
import { attributeOf, sameForm, withAttributes } from "../../core/compare.js";
import { messageOf } from "../../core/errors.js";
import type { StateOptions } from "../../core/options.js";
import { readTextFile } from "../../core/text-file.js";
import { listFiles, type MigrationFile } from "../../migrations/files.js";
import { loadGenerated, loadMigrations } from "../../migrations/load.js";
import { introspect } from "../catalog/introspect.js";
import type { Connection } from "../connection/connection.js";
import { migrationReader } from "../migrations/reader.js";
import { named } from "../plan/describe.js";
import { findRenames } from "../plan/renames/find-renames.js";
import { idOf, schemaOf, topLevelIdOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import { UNKNOWN_SCHEMA } from "../schema/quote.js";
import { replay, withScratchDatabase } from "./scratch-replay.js";
import { inDefaultSchema, placed, type Transition } from "./transitions.js";
import { liveDifferences } from "./verify.js";

const SCRATCH_SCHEMA = "public";

/** The schema that a generated migration starts from, and a note on each object that is not as in the snapshot. */
interface Start {
  schema: Schema;
  notes: string[];
}

/** The snapshot files, the models, and the objects that differ between them (in the models' form, if there is one). */
interface Change {
  before: Schema;
  after: Schema;
  changed: Schema;
}

/** The scratch database after all migrations, and by id the hand-written file that last changed each object. */
interface Replayed {
  live: Schema;
  madeBy: Map<string, string>;
}

const inScratch = (object: SchemaObject): SchemaObject => inDefaultSchema(object, SCRATCH_SCHEMA);

/** The hand-written files that mention a changed object's name. The replay takes seconds, and is skipped if none do. */
async function likelyFiles(files: MigrationFile[], { before, after, changed }: Change): Promise<Set<string>> {
  const names = [...changed.values()].flatMap((object) => {
    const topLevel =
      after.get(topLevelIdOf(object)) ??
      before.get(topLevelIdOf(object)) ??
      (object.kind === "grant" ? object.on : object);
    return [topLevel, object.kind === "index" ? object : topLevel].map((each) =>
      "name" in each ? each.name : each.role,
    );
  });
  const words = [...new Set(names.map((name) => name.toLowerCase()))];
  const naming = files.filter(({ file }) => {
    const text = readTextFile(file).toLowerCase();
    return words.some((word) => text.includes(word));
  });
  const generated = new Set((await loadGenerated(naming, migrationReader(UNKNOWN_SCHEMA))).map(({ file }) => file));
  return new Set(naming.map(({ file }) => file).filter((file) => !generated.has(file)));
}

async function replayAll(connection: Connection, files: MigrationFile[], likely: Set<string>): Promise<Replayed> {
  const madeBy = new Map<string, string>();
  for (const migration of await loadMigrations(files, migrationReader(SCRATCH_SCHEMA))) {
    const earlier = likely.has(migration.file ?? "") ? await introspect(connection) : undefined;
    await replay(connection, migration);
    if (earlier) {
      const later = await introspect(connection);
      for (const id of [...earlier.keys(), ...later.keys()]) {
        if (!sameForm(earlier.get(id), later.get(id))) madeBy.set(id, basename(migration.label));
      }
    } else if (migration.transition !== undefined) {
      // From here on the snapshot files have these objects.
      const { before, after } = placed(migration.transition as Transition, connection);
      for (const id of [...before.keys(), ...after.keys()]) madeBy.delete(id);
    }
  }
  return { live: await introspect(connection), madeBy };
}

/** By the id that the models give it, each index or constraint that is there under another name. */
function sameUnderOtherName({ after }: Change, { live }: Replayed): Map<string, SchemaObject> {
  const desired = schemaOf([...after.values()].map((object) => inScratch({ ...object, hints: undefined })));
  const { renames } = findRenames({ desired, recorded: new Map(), live, defaultSchema: SCRATCH_SCHEMA });
  return new Map(renames.map(({ from, to }) => [idOf(to), from]));
}

/**
 * The declared object, with the `differing` attributes taken from `live`. A recorded hint is not applied again, so
 * `using` is kept only if the column already has its new type.
 */
function asFound(declared: SchemaObject, live: SchemaObject, differing: string[]): SchemaObject {
  const attributes = Object.fromEntries(differing.map((name) => [name, attributeOf(live, name)]));
  const hints = differing.includes("type") ? { ...declared.hints, using: undefined } : declared.hints;
  return withAttributes(declared, { ...attributes, hints });
}

async function startAfter(connection: Connection, change: Change, replayed: Replayed): Promise<Start> {
  const { live, madeBy } = replayed;
  const forms = new Map([...change.changed.values()].map((declared) => [declared, inScratch(declared)]));
  const differing = await liveDifferences(connection, schemaOf(forms.values()), { live, entries: new Map() });
  const twins = sameUnderOtherName(change, replayed);
  const schema = new Map(change.before);
  const notes: string[] = [];
  for (const [declared, form] of forms) {
    const [id, match, names] = [idOf(declared), twins.get(idOf(form)), differing.get(form)];
    const file = madeBy.get(idOf(match ?? form));
    if (file === undefined) continue;
    if (match) {
      const renamed = asFound(declared, match, ["name"]);
      schema.set(idOf(renamed), renamed);
    } else if (names) {
      schema.set(id, asFound(declared, live.get(idOf(form)) ?? form, names));
    } else if (!change.after.has(id) || (declared.kind !== "table" && declared.kind !== "column")) {
      schema.delete(id);
    }
    const isWhole = change.changed.has(topLevelIdOf(declared)) && topLevelIdOf(declared) !== id;
    if (!isWhole) notes.push(`This starts from what ${file} did to ${named(declared)}.`);
  }
  return { schema, notes };
}

/**
 * The snapshot files, with what hand-written migrations have already done to the objects that the models change. To
 * find that out, the migrations run on a scratch database.
 */
export async function afterHandWritten(change: Change, options: StateOptions): Promise<Start> {
  const files = (await listFiles(options)).filter(({ nested }) => !nested);
  try {
    const likely = await likelyFiles(files, change);
    if (likely.size === 0) return { schema: change.before, notes: [] };
    return await withScratchDatabase([...change.before.values(), ...change.after.values()], async (connection) =>
      startAfter(connection, change, await replayAll(connection, files, likely)),
    );
  } catch (error) {
    const [reason] = messageOf(error).split("\n", 1);
    const note = `This may repeat what a hand-written migration did, since those could not be tried: ${reason}`;
    return { schema: change.before, notes: [note] };
  }
}
