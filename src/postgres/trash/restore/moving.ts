import type { Context } from "../../plan/context.js";
import { commentOn } from "../../plan/statements/sql.js";
import type { Statement } from "../../plan/statements/statement.js";
import type { Enum, QualifiedName, Sql } from "../../schema/objects.js";
import { qualifiedName, qualify, quoteName } from "../../schema/quote.js";
import { keptEnum } from "./kept-tables.js";

/** Moves a table or a type out of the trash, and takes its label off. */
export function moveSql(noun: "TABLE" | "TYPE", from: QualifiedName, to: QualifiedName): Sql[] {
  return [
    `ALTER ${noun} ${qualifiedName(from)} SET SCHEMA ${quoteName(to.schema)}`,
    `ALTER ${noun} ${qualify(to.schema, from.name)} RENAME TO ${quoteName(to.name)}`,
    commentOn(`${noun} ${qualifiedName(to)}`, undefined).sql,
  ];
}

/** In place of `CREATE TYPE` alone, if tables in the trash still have the enum. */
export function withKeptEnum(type: Enum, creation: Statement, context: Context): Statement[] {
  const kept = keptEnum(type, context);
  return kept ? moveSql("TYPE", kept, type).map((sql) => ({ ...creation, sql })) : [creation];
}
