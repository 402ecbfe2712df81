import type { Change, Plan } from "../../src/postgres/plan/plan.js";
import { idOf, topLevelIdOf } from "../../src/postgres/schema/ids.js";
import type { Column, Default, SchemaObject, Table } from "../../src/postgres/schema/objects.js";

export const table = (name: string): Table => ({ kind: "table", schema: "public", name });

export function column(owner: string, name: string, type: string, rest: Partial<Column> = {}): Column {
  return { kind: "column", schema: "public", table: owner, name, type, ...rest };
}

export function defaultOf(owner: string, name: string, expression: string): Default {
  return { kind: "default", schema: "public", table: owner, name, expression };
}

function change(action: Change["action"], object: SchemaObject, sides: Pick<Change, "from" | "to">): Change {
  return { action, id: idOf(object), kind: object.kind, unit: topLevelIdOf(object), ...sides };
}

export const created = (to: SchemaObject): Change => change("create", to, { to });
export const dropped = (from: SchemaObject): Change => change("drop", from, { from });
export const altered = (from: SchemaObject, to: SchemaObject): Change => change("alter", to, { from, to });
export const renamed = (from: SchemaObject, to: SchemaObject): Change => change("rename", to, { from, to });

export function planOf(parts: Partial<Plan>): Plan {
  const lists = { changes: [], steps: [], hazards: [], drift: [], problems: [], adopted: [], forgotten: [] };
  return { defaultSchema: "public", ...lists, unmanaged: [], notes: [], ...parts };
}
