import type { AppliedMigration, History, Run } from "../../core/backend/history.js";
import type { MigrationReader, MigrationRunner, MigrationTask } from "../../core/backend/migrations.js";
import { MoultError, RefusedError } from "../../core/errors.js";
import { checkStep, type MigrationFile, parseVersion, type Version } from "../../migrations/files.js";
import { type Applied, appliedInOrder } from "../../migrations/history.js";
import { loadMigrations } from "../../migrations/load.js";
import { downTask } from "../../migrations/tasks.js";
import { versionKey } from "../../migrations/versions.js";

/** How far to go back. With none of these, it is one step. */
export interface Extent {
  /** Undoes this many migrations and `auto` runs. */
  step?: number;
  /** Undoes this version, and all that came after it. */
  to?: Version;
  all?: boolean;
}

export type RollbackStep = { kind: "auto"; run: Run } | (AppliedMigration & { task: MigrationTask });

export function checkExtent({ step, to, all }: Extent): void {
  checkStep(step);
  if ([step !== undefined, to !== undefined, all === true].filter(Boolean).length <= 1) return;
  throw new MoultError("invalid_option", "How far to roll back is given in more than one way.", {
    hint: "Give one of --step, --to and --all.",
  });
}

function choose(history: History, { step = 1, to, all }: Extent): Applied[] {
  const newestFirst = appliedInOrder(history).reverse();
  if (to === undefined) return all ? newestFirst : newestFirst.slice(0, step);
  const key = versionKey(parseVersion(to));
  const index = newestFirst.findIndex((entry) => entry.kind === "migration" && versionKey(entry.row.version) === key);
  if (index !== -1) return newestFirst.slice(0, index + 1);
  throw new MoultError("unknown_version", `The version ${to} has not run on this database.`, {
    hint: "`migrate status` lists the versions.",
  });
}

function missingFile(version: string, stepsBefore: number): RefusedError {
  const shorter = stepsBefore > 0 ? ` To stop just before it, pass --step ${stepsBefore}.` : "";
  return new RefusedError("missing_file", `Migration ${version} cannot be rolled back: it has no file.`, {
    hint: `Put its file back, or undo it with the tool that ran it.${shorter}`,
  });
}

/** What to undo, newest first. It throws if any of it cannot be undone, so nothing starts that cannot finish. */
export async function rollbackSteps(
  { runner, reader }: { runner: MigrationRunner; reader: MigrationReader },
  history: History,
  files: MigrationFile[],
  extent: Extent,
): Promise<RollbackStep[]> {
  const chosen = choose(history, extent);
  const keys = new Set(chosen.flatMap((entry) => (entry.kind === "migration" ? versionKey(entry.row.version) : [])));
  const needed = files.filter(({ version, nested }) => !nested && keys.has(versionKey(version)));
  const migrations = await loadMigrations(needed, reader);
  const byVersion = new Map(migrations.map((migration) => [versionKey(migration.version), migration]));

  const steps: RollbackStep[] = [];
  for (const entry of chosen) {
    if (entry.kind === "auto") {
      steps.push(entry);
      continue;
    }
    const migration = byVersion.get(versionKey(entry.row.version));
    if (migration === undefined) throw missingFile(entry.row.version, steps.length);
    steps.push({ ...entry, task: await downTask(runner, migration, entry.run) });
  }
  return steps;
}
