/* Which statements of a migration concern the trash. Every migration asks this, so it loads next to nothing. */
import { hashOfText } from "../../../core/hash.js";
import { hidePasswords } from "../../../core/passwords.js";
import type { SchemaObject, Sql } from "../../schema/objects.js";
import { qualifiedName, quoteName } from "../../schema/quote.js";
import type { Subject } from "../entry.js";

/** A table, a column or an enum that a statement of moult's own drops. What to keep is read from the catalog. */
export interface Drop {
  kind: "table" | "column" | "enum";
  subject: Subject;
}

/** It leaves out what an editor or git may change, such as line ends, and what only marks a transaction. */
export function statementsHash(statements: readonly Sql[]): string {
  const own = statements.filter((sql) => sql !== "BEGIN" && sql !== "COMMIT");
  return hashOfText(hidePasswords(own.join(" ")).replace(/[\s;]+/g, ""));
}

export function dropOf(object: SchemaObject): Drop | undefined {
  const { kind } = object;
  if (kind === "column") return { kind, subject: { schema: object.schema, name: object.table, column: object.name } };
  return kind === "table" || kind === "enum"
    ? { kind, subject: { schema: object.schema, name: object.name } }
    : undefined;
}

export function dropSql({ kind, subject }: Drop): Sql {
  if (kind === "column") return `ALTER TABLE ${qualifiedName(subject)} DROP COLUMN ${quoteName(subject.column ?? "")}`;
  return `DROP ${kind === "table" ? "TABLE" : "TYPE"} ${qualifiedName(subject)}`;
}

/** Whether a statement may drop something that a table in the trash uses. Only those go to the parser. */
export const mayDropUsedObject = (sql: Sql): boolean => /\bdrop\s+(type|extension|schema)\b/i.test(sql);
