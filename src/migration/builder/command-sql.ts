import { alterStatements, createStatements, dropStatements } from "../../plan/standalone.js";
import { differences } from "../../schema/compare.js";
import { idOf, schemaOf } from "../../schema/ids.js";
import type { Column, SchemaObject } from "../../schema/objects.js";
import { quoteName, tableName } from "../../schema/quote.js";
import type { ChangeCommand, Command } from "./command.js";

/** A table takes all its parts with it, and a column those that are only its own. */
function dropSql(objects: SchemaObject[]): string[] {
  const outermost = (["table", "column"] as const).find((kind) => objects.some((object) => object.kind === kind));
  return objects
    .filter(({ kind }) => outermost === undefined || kind === outermost)
    .toReversed()
    .flatMap(dropStatements);
}

/** A plan casts explicitly, after it has checked the rows. With no such check, only the server's own cast is safe. */
function alterColumnSql(from: Column, to: Column): string[] {
  const rest = alterStatements({ ...from, type: to.type, collation: to.collation }, { ...to, hints: undefined });
  if (from.type === to.type && from.collation === to.collation) return rest;
  const collation = to.collation === undefined ? "" : ` COLLATE ${to.collation}`;
  const using = to.hints?.using === undefined ? "" : ` USING ${to.hints.using}`;
  return [
    `ALTER TABLE ${tableName(to)} ALTER COLUMN ${quoteName(to.name)} TYPE ${to.type}${collation}${using}`,
    ...rest,
  ];
}

function alterSql(from: SchemaObject, to: SchemaObject): string[] {
  if (differences(from, to).length === 0) return [];
  return from.kind === "column" && to.kind === "column" ? alterColumnSql(from, to) : alterStatements(from, to);
}

function changeSql({ from, to }: ChangeCommand): string[] {
  const [before, after] = [schemaOf(from), schemaOf(to)];
  // A default goes before its column changes and comes back after, since the old one may not fit the new type.
  const kept = new Map([...before].filter(([id, object]) => after.has(id) && object.kind !== "default"));
  const added = to.filter((object) => !kept.has(idOf(object)));
  return [
    ...dropSql(from.filter((object) => !kept.has(idOf(object)))),
    ...[...kept].flatMap(([id, object]) => alterSql(object, after.get(id) ?? object)),
    ...(added.length > 0 ? createStatements(added) : []),
  ];
}

export function commandSql(command: Command): string[] {
  if (command.kind === "execute") return command.up;
  if (command.kind === "rename") return [`${command.from.source} TO ${command.to.target}`];
  const statements = changeSql(command);
  if (!command.concurrently) return statements;
  return statements.map((sql) => sql.replace(/^(?:CREATE (?:UNIQUE )?|DROP )INDEX /, "$&CONCURRENTLY "));
}
