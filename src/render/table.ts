import { oneLine } from "../core/text/printable.js";
import type { Paint } from "./style.js";

export type Cell = string | { text: string; paint: Paint };

/** Aligns rows in columns. A cell is painted after it is measured, so colour takes no room. */
export function renderTable(rows: readonly (readonly Cell[])[]): string {
  const plainRows = rows.map((row) => row.map((cell) => oneLine(typeof cell === "string" ? cell : cell.text)));
  const widths: number[] = [];
  for (const row of plainRows) {
    for (const [column, text] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, text.length);
  }
  const lines = rows.map((row, number) => {
    const cells = row.map((cell, column) => {
      const text = plainRows[number]?.[column] ?? "";
      const padding = " ".repeat((widths[column] ?? 0) - text.length);
      return (typeof cell === "string" ? text : cell.paint(text)) + padding;
    });
    return cells.join("  ").trimEnd();
  });
  return lines.join("\n");
}
