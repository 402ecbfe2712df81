import type { QualifiedName, Sql } from "../../schema/objects.js";
import { qualifiedName, quoteBody, quoteText } from "../../schema/quote.js";
import type { Context } from "../context.js";
import type { Statement } from "../statements/statement.js";

/**
 * Whether the table has `FORCE ROW LEVEL SECURITY`, before or after the plan. Policies then apply to the owner too, so
 * the plan's statements would silently skip rows.
 */
export function hidesRows(table: QualifiedName, context: Context): boolean {
  return [context.from.table(table), context.to.table(table)].some((each) => each?.forceRowSecurity);
}

/**
 * A PL/pgSQL block in which `statement` sees all rows of the table. It locks the table and forces row security again
 * before it ends, so no other session sees the table unforced.
 */
export function unforcedBlock(table: QualifiedName, statement: Sql): Sql {
  const name = qualifiedName(table);
  return `DECLARE moult_forced boolean := row_security_active(${quoteText(name)}); BEGIN
    IF moult_forced THEN ALTER TABLE ${name} NO FORCE ROW LEVEL SECURITY; END IF;
    ${statement};
    SET CONSTRAINTS ALL IMMEDIATE;
    IF moult_forced THEN ALTER TABLE ${name} FORCE ROW LEVEL SECURITY; END IF;
  END`;
}

export function seeingAllRows(table: QualifiedName, sql: Sql): Sql {
  return `DO ${quoteBody(unforcedBlock(table, `EXECUTE ${quoteBody(sql)}`))}`;
}

/** The same statement, made to read and write all rows of a table that has row security forced. */
export function onAllRows(table: QualifiedName, statement: Statement, context: Context): Statement {
  if (!hidesRows(table, context)) return statement;
  return { ...statement, sql: seeingAllRows(table, statement.sql), lock: { table, mode: "ACCESS EXCLUSIVE" } };
}

/** Turns `row_security` off around statements. If a policy on any table would filter rows, they fail instead. */
export function withoutRowSecurity(...statements: Statement[]): Statement[] {
  return [{ sql: "SET LOCAL row_security = off" }, ...statements, { sql: "SET LOCAL row_security = on" }];
}
