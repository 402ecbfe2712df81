import type { AppliedMigration, AppliedVersion, History, Run } from "../core/backend/history.js";
import { versionKey } from "./versions.js";

export type Applied = AppliedMigration | { kind: "auto"; run: Run };

export function appliedKeys(versions: readonly AppliedVersion[]): Set<string> {
  return new Set(versions.map(({ version }) => versionKey(version)));
}

/** The latest run of each version that is in this state. */
export function runsByVersion({ runs }: History, state: Run["state"]): Map<string, Run> {
  const matching = runs.filter((run) => run.kind === "migration" && run.state === state);
  return new Map(matching.map((run) => [versionKey(run.version ?? ""), run]));
}

/** All that a rollback could undo, oldest first. Versions with no run count as older than any run. */
export function appliedInOrder(history: History): Applied[] {
  const done = runsByVersion(history, "done");
  const migrations = history.versions.map(
    (row): Applied => ({ kind: "migration", row, run: done.get(versionKey(row.version)) }),
  );
  const autos = history.runs
    .filter((run) => run.kind === "auto" && run.state !== "rolled_back")
    .map((run): Applied => ({ kind: "auto", run }));
  return [...migrations, ...autos].sort((a, b) => (a.run?.id ?? 0) - (b.run?.id ?? 0));
}
