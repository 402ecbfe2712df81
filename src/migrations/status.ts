import type { AppliedMigration, History, Run, StatusEntry } from "../core/backend/history.js";
import { readTextFile } from "../core/text-file.js";
import { checksumOf, type MigrationFile } from "./files.js";
import { appliedInOrder, appliedKeys, runsByVersion } from "./history.js";
import { isOutOfOrder, latestOf, pendingOf } from "./pending.js";
import { versionKey } from "./versions.js";

/** Says whether an unfinished run is still running. */
type Unfinished = (run: Run) => "running" | "interrupted";

function factsOf({ id, startedAt, durationMs, appliedBy }: Run): Partial<StatusEntry> {
  return { id, appliedAt: startedAt, ...(durationMs !== undefined && { durationMs }), appliedBy };
}

function autoEntry(run: Run, unfinished: Unfinished): StatusEntry {
  const state = run.state === "running" ? unfinished(run) : run.state;
  return { kind: "auto", state: state === "done" ? "applied" : state, ...factsOf(run), flags: [] };
}

function appliedEntry({ row, run }: AppliedMigration, file: MigrationFile | undefined): StatusEntry {
  const flags: StatusEntry["flags"] = [];
  if (file === undefined) flags.push("missing-file");
  else if (run?.checksum !== undefined && run.checksum !== checksumOf(readTextFile(file.file))) flags.push("edited");
  const named = run?.name ? { name: run.name } : {};
  return { kind: "migration", ...row, ...named, ...file, state: "applied", ...(run && factsOf(run)), flags };
}

function pastEntries(history: History, files: MigrationFile[], unfinished: Unfinished): StatusEntry[] {
  const byVersion = new Map(files.map((file) => [versionKey(file.version), file]));
  const migrations = appliedInOrder(history)
    .filter((entry) => entry.kind === "migration")
    .map((entry) => appliedEntry(entry, byVersion.get(versionKey(entry.row.version))));
  const autos = history.runs.filter(({ kind }) => kind === "auto").map((run) => autoEntry(run, unfinished));
  return [...migrations, ...autos].sort((a, b) => (a.id ?? 0) - (b.id ?? 0));
}

function pendingEntries(history: History, files: MigrationFile[], unfinished: Unfinished): StatusEntry[] {
  const applied = appliedKeys(history.versions);
  const latest = latestOf(applied);
  const begun = runsByVersion(history, "running");
  const entries = pendingOf(files, applied).map((file): StatusEntry => {
    const run = begun.get(versionKey(file.version));
    const state = run ? { state: unfinished(run), ...factsOf(run) } : { state: "pending" as const };
    return { kind: "migration", ...file, ...state, flags: isOutOfOrder(file, latest) ? ["out-of-order"] : [] };
  });
  const known = new Set([...applied, ...files.map(({ version }) => versionKey(version))]);
  for (const [key, run] of begun) {
    if (known.has(key)) continue;
    const { version, name } = run;
    entries.push({
      kind: "migration",
      version,
      name,
      state: unfinished(run),
      ...factsOf(run),
      flags: ["missing-file"],
    });
  }
  return entries;
}

/** What has run, oldest first, and then what has not. Any unfinished run but `active` was interrupted. */
export function statusEntries(history: History, files: MigrationFile[], active: Run | undefined): StatusEntry[] {
  const unfinished: Unfinished = (run) => (run === active ? "running" : "interrupted");
  return [...pastEntries(history, files, unfinished), ...pendingEntries(history, files, unfinished)];
}
