import { isEqual } from "../../schema/compare.js";
import type { Column } from "../../schema/objects.js";
import { type Code, call, type Entry, isEmpty, named, type Options, sqlText, unless } from "./code.js";
import type { Draft } from "./draft.js";
import { columnDefaultCode, columnOptions, defaultOf, fieldCall, fieldCode } from "./fields.js";
import { indexedOptions } from "./indexes.js";
import type { Inventory } from "./inventory.js";
import { parametersCode } from "./values.js";

/** What the parents hand down for a column. */
function heritageOf(column: Column, draft: Draft, inventory: Inventory) {
  const sources = draft.parents.flatMap((parent) => parent.column(column.name) ?? []);
  const expression = sources.map((source) => defaultOf(source, inventory)).find((text) => text !== undefined);
  return { ...sources[0], notNull: sources.some((source) => source.notNull), expression };
}

/** Marks a plain unique constraint on just this column as said. */
function takesUnique(column: Column, draft: Draft, inventory: Inventory): true | undefined {
  const key = inventory
    .partsOf(draft.id, "key")
    .find((one) => !one.primary && isEqual(one.columns, [column.name]) && isEmpty(indexedOptions(one, draft.fieldOf)));
  if (key) draft.covered.add(key);
  return key && true;
}

function columnEntry(column: Column, draft: Draft, inventory: Inventory): Entry {
  const name = draft.fieldOf(column.name);
  const keyColumns = draft.primaryKey?.columns ?? [];
  const details = columnOptions(column, inventory);
  const heritage = heritageOf(column, draft, inventory);
  const impliedNotNull =
    keyColumns.includes(column.name) || details.identity !== undefined || details.serial !== undefined;
  const options = {
    column: unless(column.name, name),
    primaryKey: isEqual(keyColumns, [column.name]) || undefined,
    null: impliedNotNull ? undefined : column.notNull ? false : heritage.notNull || undefined,
    unique: takesUnique(column, draft, inventory),
  };
  const { comment } = column;
  const replacement = draft.replacements.get(column.name);
  if (replacement) return replacement({ ...options, comment });
  const dropsDefault = heritage.expression !== undefined && defaultOf(column, inventory) === undefined;
  const all = { ...options, ...details, ...(dropsDefault && { default: null }), comment };
  return [name, fieldCode(fieldCall(column.type, inventory), all)];
}

function isImplicitId(column: Column, draft: Draft, inventory: Inventory): boolean {
  if (column !== draft.columns[0] || draft.parents.length > 0 || column.name !== "id") return false;
  const plain = call("field.bigint", [], { primaryKey: true, identity: true });
  return isEqual(columnEntry(column, draft, inventory)[1], plain);
}

/** `...timestamps()`, where it gives these two columns exactly. */
function timestampsCode(
  first: Column,
  second: Column | undefined,
  draft: Draft,
  inventory: Inventory,
): Code | undefined {
  if (!["inserted_at", "created_at"].includes(first.name) || second?.name !== "updated_at") return undefined;
  const { builder, options } = fieldCall(first.type, inventory);
  const expression = defaultOf(first, inventory);
  const plain = fieldCode({ builder: "datetime", inputs: [], options }, { null: false, default: sqlText(expression) });
  const matches = (column: Column): boolean =>
    !column.inherited && isEqual(columnEntry(column, draft, inventory)[1], plain);
  if (builder !== "datetime" || !matches(first) || !matches(second)) return undefined;
  return call("timestamps", [], {
    insertedAt: unless(first.name, "inserted_at"),
    ...options,
    default: expression === "now()" ? undefined : (sqlText(expression) ?? null),
  });
}

export function fieldEntries(draft: Draft, inventory: Inventory): Entry[] {
  const own = draft.columns.filter((column) => column.inherited !== "only" && !isImplicitId(column, draft, inventory));
  const entries: Entry[] = [];
  let said: Column | undefined;
  for (const [at, column] of own.entries()) {
    if (column === said) continue;
    const timestamps = timestampsCode(column, own[at + 1], draft, inventory);
    if (timestamps) said = own[at + 1];
    entries.push(timestamps ? [null, timestamps] : columnEntry(column, draft, inventory));
  }
  return [...entries, ...draft.associations];
}

function overridesOf(column: Column, draft: Draft, inventory: Inventory): Options {
  const heritage = heritageOf(column, draft, inventory);
  const expression = defaultOf(column, inventory);
  const own = expression === undefined ? null : columnDefaultCode(expression, column, inventory);
  return {
    null: unless(!column.notNull, !heritage.notNull),
    default: expression === heritage.expression ? undefined : own,
    generated: sqlText(unless(column.generated, heritage.generated)),
    storage: unless(column.storage ?? null, heritage.storage ?? null),
    compression: unless(column.compression ?? null, heritage.compression ?? null),
    statistics: column.statistics,
    parameters: parametersCode(column.parameters),
    comment: column.comment,
  };
}

export function overridesCode(draft: Draft, inventory: Inventory): Code | undefined {
  const inherited = draft.columns.filter((column) => column.inherited === "only");
  const entries = inherited.map(
    (column) => [draft.fieldOf(column.name), overridesOf(column, draft, inventory)] as const,
  );
  return named(entries.filter(([, options]) => !isEmpty(options)));
}
