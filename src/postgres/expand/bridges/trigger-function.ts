import { generatedName } from "../../../core/names.js";
import { VALUE_SETTINGS } from "../../connection/fixed-settings.js";
import type { Parameter, QualifiedName, Routine, Sql, Trigger } from "../../schema/objects.js";
import { quoteName, quoteNames, UNKNOWN_SCHEMA } from "../../schema/quote.js";
import { ROW } from "./pairs.js";

/** A user's expression must give in any session what it gives in moult's. */
function settingsFor(defaultSchema: string): Parameter[] {
  const names = ["TimeZone", "DateStyle", "IntervalStyle", "extra_float_digits", "bytea_output"];
  const settings = names.map((name) => `${name}=${VALUE_SETTINGS[name]}`);
  if (defaultSchema === UNKNOWN_SCHEMA) return settings;
  return [...settings, `search_path=${quoteNames([...new Set([defaultSchema, "public"])])}`];
}

/** Sets a column of the trigger's row to an expression on that row. */
export function assign(column: string, value: Sql, alias = ROW): Sql {
  return `SELECT ${value} INTO NEW.${quoteName(column)} FROM (SELECT NEW.*) AS ${quoteName(alias)};`;
}

export const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

interface Definition {
  purpose: "sync" | "values";
  lines: string[];
  /** Given if the body has SQL of the user's. */
  defaultSchema?: string;
}

export function triggerFunction(table: QualifiedName, { purpose, lines, defaultSchema }: Definition): Routine {
  const body = ["", "#variable_conflict use_column", "BEGIN", ...indent([...lines, "RETURN NEW;"]), "END", ""];
  return {
    kind: "routine",
    schema: table.schema,
    name: generatedName("moult", purpose, table.name),
    arguments: [],
    returns: "trigger",
    language: "plpgsql",
    body: body.join("\n"),
    ...(defaultSchema !== undefined && { settings: settingsFor(defaultSchema) }),
    hints: { bridges: { schema: table.schema, name: table.name } },
  };
}

/** It fires for replicated rows too, and with `session_replication_role = replica`. */
export function beforeRow(table: QualifiedName, name: string, { schema, name: routine }: Routine): Trigger {
  return {
    kind: "trigger",
    schema: table.schema,
    table: table.name,
    name,
    timing: "before",
    events: ["insert", "update"],
    forEachRow: true,
    function: { schema, name: routine },
    firing: "always",
  };
}
