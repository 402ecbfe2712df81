import type { Context } from "../../plan/context.js";
import { tableOf } from "../../plan/lookup.js";
import { nameInId } from "../../schema/ids.js";
import { typeParts } from "../../schema/types.js";

const CLOCKS = [
  "now",
  "current_timestamp",
  "localtimestamp",
  "transaction_timestamp",
  "statement_timestamp",
  "clock_timestamp",
];

/** A model's SQL is run as written, so a default that would store the writer's local time only gets a warning. */
export function zoneNotes(context: Context): string[] {
  const local = [...context.actions.keys()].filter((id) => {
    const preset = context.to.get("default", id);
    if (!preset || preset.expression === context.from.get("default", id)?.expression) return false;
    const column = context.to.column(tableOf(preset), preset.name);
    const name = preset.expression.toLowerCase().replace(/\(\d*\)$/, "");
    return CLOCKS.includes(name) && column !== undefined && typeParts(column.type).base === "timestamp";
  });
  if (local.length === 0 || context.sides.restores) return [];
  const [first = "", ...others] = local.map(nameInId);
  const columns = others.length > 0 ? `${first} and ${others.length} more` : first;
  return [
    `The default of ${columns} stores each writer's local time, though a column without a zone holds UTC. Write now() AT TIME ZONE 'UTC'.`,
  ];
}
