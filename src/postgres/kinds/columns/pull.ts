import { isEqual } from "../../../core/compare.js";
import { presentTime } from "../../../model/fields/timestamps.js";
import {
  type Code,
  call,
  type Entry,
  isEmpty,
  named,
  type Options,
  sqlText,
  unless,
} from "../../../model/source/code.js";
import type { Draft } from "../../pull/draft.js";
import type { Inventory } from "../../pull/inventory.js";
import { parametersCode } from "../../pull/values.js";
import type { Column, Sql } from "../../schema/objects.js";
import { typeParts } from "../../schema/types.js";
import { indexedOptions } from "../indexes/pull.js";
import { columnDefaultCode, columnOptions, fieldCall, fieldCode } from "./pull-options.js";

/** What a column inherits from the parent tables. */
interface FromParents extends Pick<Column, "generated" | "storage" | "compression"> {
  notNull: boolean;
  /** The default expression. */
  expression: Sql | undefined;
}

function fromParentsOf(column: Column, draft: Draft, inventory: Inventory): FromParents {
  const sources = draft.parents.flatMap((parent) => parent.column(column.name) ?? []);
  const expression = sources
    .map((source) => inventory.defaultOf(source)?.expression)
    .find((text) => text !== undefined);
  return { ...sources[0], notNull: sources.some((source) => source.notNull), expression };
}

/** `true` where a plain unique constraint is on just this column. That constraint is then marked as covered. */
function uniqueOption(column: Column, draft: Draft, inventory: Inventory): true | undefined {
  const key = inventory
    .partsOf(draft.table, "key")
    .find((one) => !one.primary && isEqual(one.columns, [column.name]) && isEmpty(indexedOptions(one, draft.fieldOf)));
  if (key) draft.covered.add(key);
  return key && true;
}

/** Columns are nullable by default, so `null: true` is written only if the parent's column is NOT NULL. */
function nullOption(column: Column, parentNotNull: boolean): boolean | undefined {
  if (column.notNull) return false;
  return parentNotNull ? true : undefined;
}

function columnEntry(column: Column, draft: Draft, inventory: Inventory): Entry {
  const name = draft.fieldOf(column.name);
  const keyColumns = draft.primaryKey?.columns ?? [];
  const details = columnOptions(column, inventory);
  const fromParents = fromParentsOf(column, draft, inventory);
  const impliedNotNull =
    keyColumns.includes(column.name) || details.identity !== undefined || details.serial !== undefined;
  const options = {
    column: unless(column.name, name),
    primaryKey: isEqual(keyColumns, [column.name]) || undefined,
    null: impliedNotNull ? undefined : nullOption(column, fromParents.notNull),
    unique: uniqueOption(column, draft, inventory),
  };
  const { comment } = column;
  const replacement = draft.replacements.get(column.name);
  if (replacement) return replacement({ ...options, comment });
  const dropsDefault = fromParents.expression !== undefined && inventory.defaultOf(column)?.expression === undefined;
  const all = { ...options, ...details, ...(dropsDefault && { default: null }), comment };
  return [name, fieldCode(fieldCall(column.type, inventory), all)];
}

function isImplicitId(column: Column, draft: Draft, inventory: Inventory): boolean {
  if (column !== draft.columns[0] || draft.parents.length > 0 || column.name !== "id") return false;
  const plain = call("field.bigint", [], { primaryKey: true, identity: true });
  return isEqual(columnEntry(column, draft, inventory)[1], plain);
}

/** A `...timestamps()` call, if one declares exactly these two columns. */
function timestampsCode(
  first: Column,
  second: Column | undefined,
  draft: Draft,
  inventory: Inventory,
): Code | undefined {
  if (!["inserted_at", "created_at"].includes(first.name) || second?.name !== "updated_at") return undefined;
  const { builder, options } = fieldCall(first.type, inventory);
  const expression = inventory.defaultOf(first)?.expression;
  const plain = fieldCode({ builder: "datetime", inputs: [], options }, { null: false, default: sqlText(expression) });
  const matches = (column: Column): boolean =>
    !column.inherited && isEqual(columnEntry(column, draft, inventory)[1], plain);
  if (builder !== "datetime" || !matches(first) || !matches(second)) return undefined;
  return call("timestamps", [], {
    insertedAt: unless(first.name, "inserted_at"),
    ...options,
    default:
      expression === presentTime(typeParts(first.type).base === "timestamptz")
        ? undefined
        : (sqlText(expression) ?? null),
  });
}

export function fieldEntries(draft: Draft, inventory: Inventory): Entry[] {
  const own = draft.columns.filter((column) => column.inherited !== "only" && !isImplicitId(column, draft, inventory));
  const entries: Entry[] = [];
  for (let at = 0; at < own.length; at += 1) {
    const column = own[at] as Column;
    const timestamps = timestampsCode(column, own[at + 1], draft, inventory);
    entries.push(timestamps ? [null, timestamps] : columnEntry(column, draft, inventory));
    // `timestamps()` declares the next column too.
    if (timestamps) at += 1;
  }
  return [...entries, ...draft.associations];
}

function overridesOf(column: Column, draft: Draft, inventory: Inventory): Options {
  const fromParents = fromParentsOf(column, draft, inventory);
  const expression = inventory.defaultOf(column)?.expression;
  const own = expression === undefined ? null : columnDefaultCode(expression, column, inventory);
  return {
    null: unless(!column.notNull, !fromParents.notNull),
    default: expression === fromParents.expression ? undefined : own,
    generated: sqlText(unless(column.generated, fromParents.generated)),
    storage: unless(column.storage ?? null, fromParents.storage ?? null),
    compression: unless(column.compression ?? null, fromParents.compression ?? null),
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
