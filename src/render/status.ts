import type { Expansion } from "../core/backend/connection.js";
import type { StatusEntry } from "../core/backend/history.js";
import { groupBy } from "../core/lists.js";
import { oneLine, paragraphs } from "../core/text/printable.js";
import { formatDuration, formatNumber } from "../core/text/quantities.js";
import { JSON_VERSION } from "./json-version.js";
import type { Paint, Style } from "./style.js";
import { type Cell, renderTable } from "./table.js";

const FLAGS: Record<StatusEntry["flags"][number], string> = {
  edited: "edited after it ran",
  "missing-file": "no file",
  "out-of-order": "older than the last one applied",
};

const stateName = (entry: StatusEntry): string => entry.state.replace("_", " ");

export function statusSummary(entries: readonly StatusEntry[]): string {
  const parts = [...groupBy(entries, stateName)].map(([state, group]) => `${formatNumber(group.length)} ${state}`);
  return parts.length > 0 ? `${parts.join(", ")}.` : "No migrations and no auto runs yet.";
}

export function renderStatus(entries: readonly StatusEntry[], style: Style): string {
  const heading = ["State", "Run", "When (UTC)", "Took", "By"].map((text) => ({ text, paint: style.bold }));
  const table = renderTable([heading, ...entries.map((entry) => rowOf(entry, style))]);
  const interrupted = entries.findLast((entry) => entry.state === "interrupted");
  const advice =
    interrupted && `\nRun \`migrate ${interrupted.kind === "auto" ? "auto" : "up"}\` to finish what was interrupted.`;
  return paragraphs([table, statusSummary(entries) + (advice ?? "")]);
}

export function renderExpansions(expanded: readonly Expansion[], style: Style): string {
  if (expanded.length === 0) return "";
  const lines = expanded.map(({ name, description }) => `  ${oneLine(`${name} ${description}`)}`);
  const advice = "Once no old code runs, migrate again without --expand.";
  return [style.bold("Expanded"), ...lines, advice].join("\n");
}

function rowOf(entry: StatusEntry, style: Style): Cell[] {
  const paints: Record<StatusEntry["state"], Paint> = {
    applied: style.added,
    pending: style.changed,
    running: style.changed,
    interrupted: style.removed,
    rolled_back: style.dim,
  };
  return [
    { text: stateName(entry), paint: paints[entry.state] },
    entry.kind === "auto" ? `auto #${entry.id}` : `${entry.version} ${entry.name ?? ""}`.trimEnd(),
    entry.appliedAt?.slice(0, 19).replace("T", " ") ?? "",
    entry.durationMs === undefined ? "" : formatDuration(entry.durationMs),
    entry.appliedBy ?? "",
    { text: entry.flags.map((flag) => `! ${FLAGS[flag]}`).join("  "), paint: style.changed },
  ];
}

/** What `status --json` prints. An entry has every field; one that does not apply is `null`. */
export function statusJson(database: string, entries: readonly StatusEntry[], expanded: readonly Expansion[]): object {
  return {
    version: JSON_VERSION,
    database,
    entries: entries.map((entry) => ({
      kind: entry.kind,
      id: entry.id ?? null,
      version: entry.version ?? null,
      name: entry.name ?? null,
      file: entry.file ?? null,
      state: entry.state,
      appliedAt: entry.appliedAt ?? null,
      durationMs: entry.durationMs ?? null,
      appliedBy: entry.appliedBy ?? null,
      flags: entry.flags,
    })),
    ...(expanded.length > 0 && { expanded }),
  };
}
