import type { TrashEntry } from "../core/backend/trash.js";
import { formatBytes, formatNumber } from "../core/text/quantities.js";
import { JSON_VERSION } from "./json-version.js";
import type { Style } from "./style.js";
import { renderTable } from "./table.js";

const HEADING = ["Name", "Kind", "Run", "Rows", "Size", "Expires (UTC)", "Where"];

function runName({ run, migration, byRollback }: TrashEntry): string {
  const name = migration ?? (run === undefined ? "" : `auto #${run}`);
  return byRollback ? `rollback ${name && `of ${name}`}`.trimEnd() : name;
}

export function renderTrash(entries: readonly TrashEntry[], style: Style): string {
  if (entries.length === 0) return "";
  const rows = entries.map((entry) => [
    entry.name,
    entry.kind,
    runName(entry),
    formatNumber(entry.rows),
    formatBytes(entry.bytes),
    entry.expiresAt.slice(0, 16).replace("T", " "),
    { text: entry.location, paint: style.dim },
  ]);
  return renderTable([HEADING.map((text) => ({ text, paint: style.bold })), ...rows]);
}

/** What `trash --json` prints. Every field is always there; one that does not apply is `null`. */
export function trashJson(database: string, entries: readonly TrashEntry[]): object {
  return {
    version: JSON_VERSION,
    database,
    entries: entries.map(({ name, kind, run, migration, byRollback, rows, bytes, keptAt, expiresAt, location }) => ({
      name,
      kind,
      run: run ?? null,
      migration: migration ?? null,
      byRollback,
      rows,
      bytes,
      keptAt,
      expiresAt,
      location,
    })),
  };
}
