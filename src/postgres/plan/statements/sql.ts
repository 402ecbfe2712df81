import type { LockMode } from "../../../core/plan/step.js";
import type { Column, Deferral, Parameter, QualifiedName } from "../../schema/objects.js";
import { qualifiedName, quoteName, quoteText } from "../../schema/quote.js";
import { tableOf } from "../lookup.js";
import type { Statement, TableLock } from "./statement.js";

export type Part = string | false | undefined;

/** Joins the parts with spaces, and skips those that are empty, false or undefined. */
export function words(...parts: Part[]): string {
  return parts.filter(Boolean).join(" ");
}

/** The parts that are there, as `(a = 1, b = 2)`. */
export function optionList(...parts: Part[]): string {
  return `(${parts.filter(Boolean).join(", ")})`;
}

export function alterTable(table: QualifiedName, action: string, mode: LockMode = "ACCESS EXCLUSIVE"): Statement {
  return { sql: `ALTER TABLE ${qualifiedName(table)} ${action}`, lock: { table, mode } };
}

export function alterColumn(column: Column, action: string): Statement {
  return alterTable(tableOf(column), `ALTER COLUMN ${quoteName(column.name)} ${action}`);
}

export function commentOn(address: string, comment: string | undefined): Statement {
  const text = comment === undefined ? "NULL" : quoteText(comment);
  return { sql: `COMMENT ON ${address} IS ${text}`, literalsAreText: true };
}

export function splitParameter(parameter: Parameter): [name: string, value: string] {
  const at = parameter.indexOf("=");
  return [parameter.slice(0, at), parameter.slice(at + 1)];
}

export const parameterName = (name: string): string => name.split(".").map(quoteName).join(".");

/** Values are quoted, so that PostgreSQL keeps them as they are written. */
function parameterList(parameters: readonly Parameter[]): string {
  const items = parameters.map(splitParameter).map(([name, value]) => {
    return `${parameterName(name)} = ${/^(0|[1-9]\d{0,8}|on|off|true|false)$/.test(value) ? value : quoteText(value)}`;
  });
  return `(${items.join(", ")})`;
}

export function withParameters(parameters: readonly Parameter[] | undefined): Part {
  return parameters && `WITH ${parameterList(parameters)}`;
}

/**
 * The `RESET` and `SET` of storage parameters. `SET` moves a parameter to the end of `reloptions`, so all are set to
 * get the declared order.
 */
export function parameterActions(from: readonly Parameter[] = [], to: readonly Parameter[] = []): string[] {
  if (from.join("\0") === to.join("\0")) return [];
  const kept = to.map((parameter) => splitParameter(parameter)[0]);
  const gone = from.map((parameter) => splitParameter(parameter)[0]).filter((name) => !kept.includes(name));
  return [
    ...(gone.length > 0 ? [`RESET (${gone.map(parameterName).join(", ")})`] : []),
    ...(to.length > 0 ? [`SET ${parameterList(to)}`] : []),
  ];
}

export function deferralClause(deferral: Deferral | undefined): Part {
  return deferral && (deferral === "deferred" ? "DEFERRABLE INITIALLY DEFERRED" : "DEFERRABLE");
}

/** The statements whose condition holds. */
export function when(...statements: (Statement | false | undefined | "")[]): Statement[] {
  return statements.filter((statement): statement is Statement => Boolean(statement));
}

export function withNote([first, ...others]: Statement[], note: string | undefined): Statement[] {
  return first ? [{ ...first, note }, ...others] : [];
}

export const locksOn = (tables: readonly QualifiedName[], mode: LockMode): TableLock[] =>
  tables.map((table) => ({ table, mode }));
