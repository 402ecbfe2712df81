import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { MoultError, RefusedError } from "../core/errors.js";
import { requireKnownFormat } from "../core/formats.js";
import { hashOf, withSortedKeys } from "../core/hash.js";
import { type ConnectionOptions, type PlanOptions, type ScopeOptions, validateOptions } from "../core/options.js";
import type { Hazard } from "../core/plan/step.js";
import { readTextFile } from "../core/text-file.js";
import type { Mark } from "../postgres/auto/journal.js";
import { desiredFrom, RunModels } from "../postgres/auto/models.js";
import { planModels, planState } from "../postgres/auto/planning.js";
import { holdRejection, type ModelSource } from "../postgres/auto/request.js";
import { type AutoResult, type RunOptions, runPlan } from "../postgres/auto/run.js";
import { readState, type State } from "../postgres/auto/state.js";
import { type Connection, type Database, withConnection } from "../postgres/connection/connection.js";
import { withMigrationLock } from "../postgres/connection/locks/migration-lock.js";
import { distinctHazards } from "../postgres/plan/assemble.js";
import type { Plan } from "../postgres/plan/plan.js";
import { replicationFindings } from "../postgres/plan/replication/hazards.js";
import { withoutObserved } from "../postgres/schema/compare.js";
import { schemaOf } from "../postgres/schema/ids.js";
import type { SchemaObject } from "../postgres/schema/objects.js";

const SAVED_PLAN_FORMAT = 1;

/** A plan to review now and run later, as JSON. */
export interface SavedPlan {
  format: number;
  /** Of the snapshot and the catalog that it was made for. */
  fingerprint: string;
  /** Of the rest, so that what runs is what was reviewed. */
  checksum: string;
  plan: Plan;
  /** What the snapshot is to have afterwards, and what the journal needs to know of each step. */
  models: SchemaObject[];
  scope: ScopeOptions;
  marks: Mark[];
}

/** By content, so that a plan made on a copy of a database runs on that database. */
function stateFingerprint(connection: Connection, { live, entries, unfinished }: State): string {
  // Publications differ between a database and its copy, and matter only where the plan has to restore them.
  const compared = [...live].filter(([, object]) => object.kind !== "publicationTable");
  const objects = compared.map(([id, object]) => hashOf([id, withoutObserved(object)]));
  const recorded = [...entries].map(([id, entry]) => hashOf([id, entry.declared]));
  return hashOf([connection.server.defaultSchema, objects.sort(), recorded.sort(), unfinished.length]);
}

function publicationsFingerprint({ changes }: Plan): string {
  const restored = changes.filter(({ kind, action }) => kind === "publicationTable" && action !== "drop");
  return hashOf(JSON.stringify(restored, withSortedKeys));
}

function stalePlan(): RefusedError {
  return new RefusedError("stale_plan", "The database has changed since this plan was made, so nothing was run.", {
    hint: "Make the plan again with `migrate plan --out FILE`, and review that.",
  });
}

/** The rows may have changed. A plan that was made with the loss allowed, and no rows at stake, has no guard for it. */
function lossesSince(saved: Plan, fresh: Plan): Hazard[] {
  const lossesOf = ({ hazards }: Plan): Hazard[] => hazards.filter(({ kind }) => kind === "data-loss");
  const known = new Set(lossesOf(saved).map(({ object }) => object));
  return lossesOf(fresh).filter(({ object }) => !known.has(object));
}

function markOf({ object, helpers, fills, recordsAtOnce, renames }: Mark): Mark {
  return { object, helpers, fills, recordsAtOnce, renames };
}

function checksumOf({ fingerprint, plan, models, scope, marks }: Partial<SavedPlan>): string {
  return hashOf(JSON.stringify([fingerprint, plan, models, scope, marks], withSortedKeys));
}

/**
 * Makes a plan that `applyPlan` runs as it stands.
 *
 * @example
 * await writeFile("plan.json", JSON.stringify(await savePlan(url, models, { prune: true })));
 */
export async function savePlan(db: Database, models: ModelSource, options: PlanOptions = {}): Promise<SavedPlan> {
  holdRejection(models);
  validateOptions(options);
  return withConnection(db, options, async (connection) => {
    const desired = await new RunModels(connection, await models, options).desired();
    const { plan, sources, state } = await planModels(connection, desired, options);
    const { prune, include, exclude } = options;
    const content = {
      format: SAVED_PLAN_FORMAT,
      fingerprint: stateFingerprint(connection, state),
      plan,
      models: [...desired.objects.values()],
      scope: { prune, include, exclude },
      marks: sources.map(markOf),
    };
    return { ...content, checksum: checksumOf(content) };
  });
}

function requireSavedPlan(value: unknown, name: string): SavedPlan {
  const saved = value as Partial<SavedPlan> | null;
  if (typeof saved?.format === "number") requireKnownFormat(name, saved.format, SAVED_PLAN_FORMAT);
  if (saved?.checksum === checksumOf(saved ?? {})) return saved as SavedPlan;
  const problem = typeof saved?.checksum === "string" ? "was changed after it was saved" : "is not a saved plan";
  throw new MoultError("invalid_plan", `${name} ${problem}.`, { hint: "Make one with `migrate plan --out FILE`." });
}

export function writeSavedPlan(file: string, saved: SavedPlan): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, `${JSON.stringify(saved, undefined, 2)}\n`);
}

export function readSavedPlan(file: string): SavedPlan {
  const text = readTextFile(file);
  try {
    return requireSavedPlan(JSON.parse(text), file);
  } catch (error) {
    if (error instanceof SyntaxError) return requireSavedPlan(undefined, file);
    throw error;
  }
}

/**
 * Runs exactly the steps of a saved plan, or refuses if the database has moved since. Its hazards have to be allowed
 * here, and the data is checked again.
 *
 * @example
 * await applyPlan(url, JSON.parse(await readFile("plan.json", "utf8")), { allow: ["data-loss:posts.draft"] });
 */
export async function applyPlan(
  db: Database,
  savedPlan: SavedPlan,
  options: ConnectionOptions & RunOptions = {},
): Promise<AutoResult> {
  const saved = requireSavedPlan(savedPlan, "The plan given");
  validateOptions(options);
  return withConnection(db, options, (connection) => {
    async function run(): Promise<AutoResult> {
      const state = await readState(connection, desiredFrom(schemaOf(saved.models)));
      if (stateFingerprint(connection, state) !== saved.fingerprint) throw stalePlan();
      const fresh = await planState(connection, state, { ...saved.scope, allow: options.allow });
      if (publicationsFingerprint(fresh.plan) !== publicationsFingerprint(saved.plan)) throw stalePlan();
      const since = [...lossesSince(saved.plan, fresh.plan), ...replicationFindings(fresh.draft).hazards];
      const hazards = distinctHazards([...saved.plan.hazards, ...since]);
      const plan = { ...saved.plan, database: connection.session.label, hazards, problems: fresh.plan.problems };
      return runPlan(connection, { ...fresh, plan }, options, saved.marks);
    }
    return options.dryRun ? run() : withMigrationLock(connection, run);
  });
}
