import { differences } from "../../../core/compare.js";
import { named } from "../../plan/describe.js";
import {
  alterStatements,
  createStatements,
  dropStatements,
  ifRowsAllow,
  type StandaloneOptions,
} from "../../plan/standalone.js";
import { words } from "../../plan/statements/sql.js";
import { idOf, schemaOf } from "../../schema/ids.js";
import type { Column, SchemaObject } from "../../schema/objects.js";
import { quoteName, tableName } from "../../schema/quote.js";
import { dropSql } from "../../trash/migrations/statements.js";
import { type ChangeCommand, type Command, UNKNOWN_TYPE } from "./command.js";

/** A table takes all its parts with it, and a column those that are only its own. */
function dropObjectsSql(objects: SchemaObject[], options: StandaloneOptions): string[] {
  const outermost = (["table", "column"] as const).find((kind) => objects.some((object) => object.kind === kind));
  return objects
    .filter(({ kind }) => outermost === undefined || kind === outermost)
    .toReversed()
    .flatMap((object) => dropStatements(object, options));
}

/** The planner converts between two known types. Otherwise `using`, or else the server's assignment cast, does. */
function alterColumnSql(given: Column, to: Column, options: StandaloneOptions): string[] {
  // The planner skips a `using` that the old column has too, taking it for one that was applied before.
  const from = { ...given, hints: undefined };
  const using = to.hints?.using;
  const isPlanned = from.type !== UNKNOWN_TYPE && (from.type !== to.type || using === undefined);
  if (isPlanned) return alterStatements(from, to, options);
  const clauses = words(to.collation && `COLLATE ${to.collation}`, using && `USING ${using}`);
  return [
    words(`ALTER TABLE ${tableName(to)} ALTER COLUMN ${quoteName(to.name)} TYPE ${to.type}`, clauses),
    ...alterStatements({ ...from, type: to.type, collation: to.collation }, to, options),
  ];
}

function alterSql(from: SchemaObject, to: SchemaObject, options: StandaloneOptions): string[] {
  if (from.kind === "column" && to.kind === "column") return alterColumnSql(from, to, options);
  return differences(from, to).length === 0 ? [] : alterStatements(from, to, { concurrently: options.concurrently });
}

/** A dropped column can be required again only if every row gets a value, as from the trash. */
function restoreSql(objects: SchemaObject[], options: StandaloneOptions): string[] {
  const column = objects.find((object) => object.kind === "column");
  const getsValue = objects.some(({ kind }) => kind === "table" || kind === "default");
  if (!column?.notNull || getsValue || column.identity || column.generated || column.hints?.backfill) {
    return createStatements(objects, options);
  }
  const nullable = { ...column, notNull: undefined };
  return [
    ...createStatements(objects.map((object) => (object === column ? nullable : object))),
    ifRowsAllow(alterStatements(nullable, column), named(column)),
  ];
}

function changeSql({ from, to, types, concurrently, isReversed }: ChangeCommand): string[] {
  const [before, after] = [schemaOf(from), schemaOf(to)];
  // A default goes before its column changes and comes back after, since the old one may not fit the new type.
  const kept = new Map([...before].filter(([id, object]) => after.has(id) && object.kind !== "default"));
  const added = to.filter((object) => !kept.has(idOf(object)));
  return [
    ...dropObjectsSql(
      from.filter((object) => !kept.has(idOf(object))),
      { concurrently },
    ),
    ...[...kept].flatMap(([id, object]) => alterSql(object, after.get(id) ?? object, { types, concurrently })),
    ...(added.length === 0
      ? []
      : isReversed
        ? restoreSql(added, { concurrently })
        : createStatements(added, { concurrently })),
  ];
}

export function commandSql(command: Command): string[] {
  if (command.kind === "execute") return command.up;
  if (command.kind === "drop") return [dropSql(command.drop)];
  if (command.kind === "rename") return [`${command.from.source} TO ${command.to.target}`];
  return changeSql(command);
}
