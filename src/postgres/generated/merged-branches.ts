import type { Direction } from "../../core/backend/migrations.js";
import type { MigrationClash } from "../../core/backend/offline.js";
import { attributeOf, differences, isEqual, sameForm, withAttributes } from "../../core/compare.js";
import { requireKnownFormat } from "../../core/formats.js";
import { addTo } from "../../core/lists.js";
import type { StateOptions } from "../../core/options.js";
import { listFiles, stateFolder } from "../../migrations/files.js";
import { loadGenerated } from "../../migrations/load.js";
import { compareVersions } from "../../migrations/versions.js";
import { SNAPSHOT_FORMAT } from "../history/snapshot.js";
import { readSnapshotFiles } from "../history/snapshot-files.js";
import type { LoadedMigration } from "../migrations/migration.js";
import { migrationReader } from "../migrations/reader.js";
import { idOf, schemaOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import { UNKNOWN_SCHEMA } from "../schema/quote.js";
import { type Clash, changedObjects, describeClash, newDependents, targetObjects } from "./clashes.js";
import { EXPECTATIONS_KEY, ITEM_LISTS } from "./expectations.js";
import type { Transition } from "./transitions.js";

function mergedItems(now: unknown[], before: unknown[], after: unknown[]): unknown[] {
  const has = (list: unknown[], item: unknown): boolean => list.some((each) => isEqual(each, item));
  const kept = now.filter((item) => has(after, item) || !has(before, item));
  return [...kept, ...after.filter((item) => !has(before, item) && !has(now, item))];
}

/** Applies the change from `before` to `after` to `now`, a form of the object that another branch has changed. */
function merged(now: SchemaObject, before: SchemaObject, after: SchemaObject): SchemaObject {
  const changes = differences(before, after).map((name) => {
    const items = (object: SchemaObject) => (attributeOf(object, name) ?? []) as unknown[];
    const isList = ITEM_LISTS.includes(name) && !isEqual(items(now), items(before));
    return [name, isList ? mergedItems(items(now), items(before), items(after)) : attributeOf(after, name)];
  });
  return withAttributes(now, Object.fromEntries(changes));
}

/** The schema as the transitions of the generated migrations leave it, one after another. */
class Replay {
  readonly objects = new Map<string, SchemaObject>();
  /** By id, the label of the last migration that changed it. */
  readonly changedBy = new Map<string, string>();
  private readonly pastForms = new Map<string, SchemaObject[]>();

  /**
   * Records the definition that a migration expects to find. If no earlier migration mentions that definition, it is
   * accepted: it comes from a merge, a hand-written migration or a deleted one. If an earlier migration has replaced
   * it, it is out of date and is ignored.
   */
  startFrom(form: SchemaObject): void {
    if (!this.pastForms.get(idOf(form))?.some((past) => sameForm(past, form))) this.set(form);
  }

  apply({ before, after, upExpects = [] }: Transition, label: string): void {
    const [from, to] = [schemaOf(before), schemaOf(after)];
    const expected = schemaOf(upExpects.map(({ object }) => object));
    for (const id of from.keys()) if (!to.has(id)) this.objects.delete(id);
    for (const [id, object] of to) {
      const [now, old] = [this.objects.get(id), expected.get(id) ?? from.get(id)];
      this.set(object);
      if (now && old && !sameForm(now, old)) this.set(merged(now, old, object));
    }
    for (const id of [...from.keys(), ...to.keys()]) this.changedBy.set(id, label);
  }

  async clashesWith(transition: Transition, direction: Direction): Promise<Clash[]> {
    const expectations = transition[EXPECTATIONS_KEY[direction]] ?? [];
    for (const { use, object } of expectations) if (use !== "creates") this.startFrom(object);
    const aims = targetObjects(expectations, schemaOf(direction === "up" ? transition.after : transition.before));
    const changed = changedObjects(expectations, aims, (form) => {
      const now = this.objects.get(idOf(form));
      return now && differences(now, form);
    });
    return [...changed, ...(await newDependents(expectations, this.objects, UNKNOWN_SCHEMA))];
  }

  /** Whether the result is already there, as when two branches made the same change. `up` then only records it. */
  hasResultOf({ before, after }: Transition): boolean {
    const to = schemaOf(after);
    const isGone = (object: SchemaObject): boolean => to.has(idOf(object)) || !this.objects.has(idOf(object));
    return before.every(isGone) && after.every((object) => sameForm(this.objects.get(idOf(object)), object));
  }

  private set(form: SchemaObject): void {
    this.objects.set(idOf(form), form);
    addTo(this.pastForms, idOf(form), form);
  }
}

/** A clash of `migration` with what `other` does. */
interface Found extends Clash {
  migration: LoadedMigration;
  direction: Direction;
  other: string | undefined;
}

const transitionOf = (migration: LoadedMigration): Transition => migration.transition as Transition;

/** Applies a migration to the replay, and gives its clashes with those before it. */
async function clashesInOrder(replay: Replay, migration: LoadedMigration): Promise<Found[]> {
  const transition = transitionOf(migration);
  const changedBy = new Map(replay.changedBy);
  const up = await replay.clashesWith(transition, "up");
  replay.apply(transition, migration.label);
  const direction = up.length > 0 ? "up" : "down";
  const clashes = up.length > 0 ? up : await replay.clashesWith(transition, "down");
  return clashes.map((clash) => ({ ...clash, migration, direction, other: changedBy.get(idOf(clash.object)) }));
}

/** The branch with the later version may be deployed first, and the earlier migration then runs after it. */
async function clashesIfLate(earlier: LoadedMigration, later: LoadedMigration, now: Schema): Promise<Found[]> {
  const { upExpects = [], after: result } = transitionOf(earlier);
  const [before, after] = [schemaOf(transitionOf(later).before), schemaOf(transitionOf(later).after)];
  const touched = upExpects.filter(({ object }) => before.has(idOf(object)));
  const changed = changedObjects(touched, targetObjects(touched, schemaOf(result)), (form) => {
    const left = after.get(idOf(form));
    return left && differences(left, form);
  });
  const dependents = await newDependents(upExpects, now, UNKNOWN_SCHEMA);
  const added = dependents.filter(({ object }) => after.has(idOf(object)));
  return [...changed, ...added].map((clash) => ({ ...clash, migration: earlier, direction: "up", other: later.label }));
}

function reported(clash: Found): MigrationClash {
  const { migration, direction, other = "another migration" } = clash;
  const { version, name, label, file = label } = migration;
  const message = `The ${direction} of ${label} does not know that ${describeClash(clash)} by ${other}.`;
  return { version, name, file, direction, object: idOf(clash.object), message };
}

/** Finds, with no database, the generated migrations at which `up` or `rollback` would stop after a merge. */
export async function findClashes(options: StateOptions): Promise<MigrationClash[]> {
  const replay = new Replay();
  const found: Found[] = [];
  const migrations = await loadGenerated(await listFiles(options), migrationReader(UNKNOWN_SCHEMA));
  for (const [index, migration] of migrations.entries()) {
    const transition = transitionOf(migration);
    requireKnownFormat(`The transition in ${migration.label}`, transition.format, SNAPSHOT_FORMAT);
    for (const object of transition.before) replay.startFrom(object);
    if (replay.hasResultOf(transition)) continue;

    const inOrder = await clashesInOrder(replay, migration);
    found.push(...inOrder);
    const { follows } = transition;
    if (inOrder.length > 0 || follows === undefined) continue;
    const unseen = migrations.slice(0, index).filter(({ version }) => compareVersions(version, follows) > 0);
    for (const earlier of unseen) found.push(...(await clashesIfLate(earlier, migration, replay.objects)));
  }
  // The migration that dropped an added object again may have been deleted.
  const snapshot = readSnapshotFiles(stateFolder(options));
  return found.filter(({ how, object }) => how !== "added" || snapshot.has(idOf(object))).map(reported);
}
