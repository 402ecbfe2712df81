import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { SavedContent } from "../../core/backend/plans.js";
import { MoultError, RefusedError } from "../../core/errors.js";
import { requireKnownFormat } from "../../core/formats.js";
import { hashOf, withSortedKeys } from "../../core/hash.js";
import { type ConnectionOptions, type PlanOptions, validateOptions } from "../../core/options.js";
import { readTextFile } from "../../core/text-file.js";
import { type Database, type SchemaObject, withConnection } from "../backends.js";
import { type AutoResult, type RunOptions, runPlan } from "./auto.js";
import { type ModelSource, withModels } from "./models.js";

const SAVED_PLAN_FORMAT = 1;

/** A plan to review now and run later, as JSON. */
export interface SavedPlan extends SavedContent<SchemaObject> {
  format: number;
  /** A hash of the rest, so that what runs is what was reviewed. */
  checksum: string;
}

function stalePlan(): RefusedError {
  return new RefusedError("stale_plan", "The database has changed since this plan was made, so nothing was run.", {
    hint: "Make the plan again with `migrate plan --out FILE`, and review that.",
  });
}

function forOtherBackend(): MoultError {
  return new MoultError("invalid_plan", "This plan was made for another kind of database.", {
    hint: "Check the URL, or make the plan again with `migrate plan --out FILE`.",
  });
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
  return withModels(db, models, options, async (_connection, sync) => {
    const { prune, include, exclude } = options;
    const { marks, ...planned } = await sync.planToSave();
    const content = { format: SAVED_PLAN_FORMAT, ...planned, scope: { prune, include, exclude }, marks };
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
    if (saved.plan.backend !== connection.backend) throw forOtherBackend();
    async function run(): Promise<AutoResult> {
      const prepared = await connection.reopenPlan(saved, options);
      if (!prepared) throw stalePlan();
      return runPlan(connection, prepared, options);
    }
    return options.dryRun ? run() : connection.withLock(run);
  });
}
