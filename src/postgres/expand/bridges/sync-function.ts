/*
 * The body of the function that keeps pairs of columns in step. It runs twice for a row: before the user's own BEFORE
 * triggers, so that they see the value under either name, and after them, for what they have changed.
 */
import { createHash } from "node:crypto";
import type { Column, Sql } from "../../schema/objects.js";
import { quoteName, quoteText } from "../../schema/quote.js";
import { FIRST_SYNC_TRIGGER } from "./names.js";
import { newValue, oldValue, type Pair } from "./pairs.js";
import { assign, indent } from "./trigger-function.js";

export interface SyncedPair extends Pair {
  table: string;
  /** The default of the old column. */
  preset?: Sql;
}

/** The name of a setting that lasts for the transaction, as an SQL literal. */
function setting(purpose: string, table: string, column: string): Sql {
  const hash = createHash("sha256").update(`${table}\0${column}`).digest("hex");
  return quoteText(`moult.${purpose}_${hash.slice(0, 12)}`);
}

/**
 * The default of a new column whose old one has a default. It gives NULL and leaves a sign, which is how the trigger
 * tells a column that a statement left out from one that it set to NULL.
 */
export function leftOutDefault(oldName: string, { table, type }: Column): Sql {
  return `CASE WHEN set_config(${setting("left_out", table, oldName)}, 'on', true) = '' THEN NULL::${type} END`;
}

const field = (name: string): Sql => `NEW.${quoteName(name)}`;

/** `IS NULL` would also be true for a composite value whose attributes are all NULL. */
const isNull = (name: string): Sql => `num_nulls(${field(name)}) = 1`;

const isUpdated = (name: string): Sql => `NOT record_image_eq(ROW(${field(name)}), ROW(OLD.${quoteName(name)}))`;

function toOld(pair: Pair): Sql {
  return pair.reverse ? assign(pair.old, oldValue(pair)) : `${field(pair.old)} := ${field(pair.new)};`;
}

function toNew(pair: Pair, pairs: readonly Pair[]): Sql {
  return pair.using ? assign(pair.new, newValue(pair, pairs)) : `${field(pair.new)} := ${field(pair.old)};`;
}

/** The new name wins if the statement gives it a value. */
function afterStatement(pair: SyncedPair, pairs: readonly Pair[]): string[] {
  const sign = setting("left_out", pair.table, pair.old);
  const isLeftOut =
    pair.preset === undefined ? isNull(pair.new) : `${isNull(pair.new)} AND current_setting(${sign}, true) = 'on'`;
  // A row that the batches have not reached yet gets its value here, since the update may move it behind them.
  const followsOld = `${isUpdated(pair.old)} OR ${isNull(pair.new)}`;
  const setToDefault = [
    `ELSIF ${isLeftOut} THEN`,
    ...indent([`${field(pair.old)} := (${pair.preset}\n);`, toNew(pair, pairs)]),
  ];
  return [
    `IF TG_OP = 'INSERT' THEN`,
    ...indent([`IF ${isLeftOut} THEN ${toNew(pair, pairs)}`, `ELSE ${toOld(pair)}`, "END IF;"]),
    ...(pair.preset === undefined ? [] : setToDefault),
    `ELSIF ${isUpdated(pair.new)} THEN ${toOld(pair)}`,
    `ELSIF ${followsOld} THEN ${toNew(pair, pairs)}`,
    "END IF;",
    ...(pair.preset === undefined ? [] : [`PERFORM set_config(${sign}, '', true);`]),
  ];
}

/** A user's trigger may write to the same table, so each depth has a setting of its own. */
const memory = ({ table }: SyncedPair, name: string): Sql =>
  `${setting("seen", table, name)} || '_' || pg_trigger_depth()`;

/** A mirror can always be set from the old column, but a conversion must run only when its source has changed. */
function remember(pair: SyncedPair): Sql[] {
  const names = pair.using ? [pair.new, pair.old] : [pair.new];
  return names.map((name) => `PERFORM set_config(${memory(pair, name)}, ROW(${field(name)})::text, true);`);
}

function afterUserTriggers(pair: SyncedPair, pairs: readonly Pair[]): string[] {
  const isChanged = (name: string): Sql => `ROW(${field(name)})::text <> current_setting(${memory(pair, name)})`;
  return [
    `IF ${isChanged(pair.new)} THEN ${toOld(pair)}`,
    `${pair.using ? `ELSIF ${isChanged(pair.old)} THEN` : "ELSE"} ${toNew(pair, pairs)}`,
    "END IF;",
  ];
}

/** Mirrors must come first in `pairs`, since a conversion may read them. */
export function syncLines(pairs: readonly SyncedPair[]): string[] {
  return [
    `IF TG_NAME = ${quoteText(FIRST_SYNC_TRIGGER)} THEN`,
    ...indent([...pairs.flatMap((pair) => afterStatement(pair, pairs)), ...pairs.flatMap(remember)]),
    "ELSE",
    ...indent(pairs.flatMap((pair) => afterUserTriggers(pair, pairs))),
    "END IF;",
  ];
}
