import type { Deferral, Firing, Parameter, QualifiedName, SchemaObject } from "../../schema/objects.js";
import { qualifiedName, quoteName, quoteText } from "../../schema/quote.js";
import type { Context } from "../context.js";
import type { Statement } from "../statement.js";
import type { LockMode } from "../step.js";

/** How one kind of object is created, changed and dropped. Comments, owners and the order are done for all kinds. */
export interface Rule<T extends SchemaObject> {
  /** What people call it. */
  label(object: T): string;
  /** Its definition in short, without its name. */
  describe(object: T): string;
  /** What follows `COMMENT ON`. */
  address?(object: T): string;
  create(object: T, context: Context): Statement[];
  drop(object: T, context: Context): Statement[];
  /** Whether `alter` can make these changes. Otherwise the object is dropped and created anew. */
  canAlter?(changed: readonly string[], from: T, to: T, context: Context): boolean;
  alter?(from: T, to: T, context: Context): Statement[];
  /** The ids of the objects that must be made anew for this one to be created as it should. */
  displaces?(object: T, context: Context): string[];
  /** The id of an object that the server must make anew for this one to change so, or to go. */
  unseats?(from: T, to: T | undefined, context: Context): string | undefined;
  /** Whether it can stay, and `alter` will see to it, while something that it uses is dropped and created again. */
  outlasts?(object: T, id: string, context: Context): boolean;
  /** Whether `alter` takes away a part of it that others may use. They are lifted and put back. */
  shrinks?(from: T, to: T): boolean;
  /** Whether it can stay while a column that it uses changes type. Otherwise it is lifted and put back. */
  survivesRetype?(object: T, change: { keepsBaseType: boolean }, context: Context): boolean;
}

export type Part = string | false | undefined;

/** Joins the parts that are there. */
export function words(...parts: Part[]): string {
  return parts.filter(Boolean).join(" ");
}

export function only(...alterable: string[]): (changed: readonly string[]) => boolean {
  return (changed) => changed.every((attribute) => alterable.includes(attribute));
}

export function alterTable(table: QualifiedName, action: string, mode: LockMode = "ACCESS EXCLUSIVE"): Statement {
  return { sql: `ALTER TABLE ${qualifiedName(table)} ${action}`, lock: { table, mode } };
}

export function commentSql(address: string, comment: string | undefined): string {
  return `COMMENT ON ${address} IS ${comment === undefined ? "NULL" : quoteText(comment)}`;
}

export function splitParameter(parameter: Parameter): [name: string, value: string] {
  const at = parameter.indexOf("=");
  return [parameter.slice(0, at), parameter.slice(at + 1)];
}

const parameterName = (name: string): string => name.split(".").map(quoteName).join(".");

/** Values are quoted, so that PostgreSQL keeps their spelling. */
export function parameterList(parameters: readonly Parameter[]): string {
  const items = parameters.map(splitParameter).map(([name, value]) => {
    return `${parameterName(name)} = ${/^(0|[1-9]\d{0,8}|on|off|true|false)$/.test(value) ? value : quoteText(value)}`;
  });
  return `(${items.join(", ")})`;
}

export function withParameters(parameters: readonly Parameter[] | undefined): Part {
  return parameters && `WITH ${parameterList(parameters)}`;
}

/** `SET` moves a parameter to the end, so setting them all gives the declared order. */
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

export function firingAction(firing: Firing | undefined): string {
  return firing === "disabled" ? "DISABLE" : words("ENABLE", firing?.toUpperCase());
}

/** The statements whose condition holds. */
export function when(...statements: (Statement | false | undefined | "")[]): Statement[] {
  return statements.filter((statement): statement is Statement => Boolean(statement));
}
