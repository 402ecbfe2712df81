/*
 * A large column changes type through a shadow column: a second column of the new type, which a trigger keeps in step
 * while batches fill it. Once it is full and has its indexes, it takes the old column's place under one short lock.
 */
import { generatedName } from "../../../core/names.js";
import { convertedValue, lossCondition } from "../../kinds/columns/retyping.js";
import type { Context } from "../../plan/context.js";
import { usingOf } from "../../plan/data/future-rows.js";
import { noReferences, readReferences } from "../../plan/dependencies/references.js";
import { tableOf } from "../../plan/lookup.js";
import { shortHash } from "../../plan/statements/temporary-names.js";
import { columnId, idOf, partId, routineId } from "../../schema/ids.js";
import type { Column, QualifiedName, Sql } from "../../schema/objects.js";
import { quoteName } from "../../schema/quote.js";
import { sourceOf } from "../../trash/restore/values.js";
import { SHADOW_TRIGGER_PREFIX } from "../batching.js";

export interface Shadow {
  from: Column;
  to: Column;
  /** The name of the shadow column. */
  name: string;
  /** The name of a boolean column beside it. It is null until the row is converted, and false if that lost something. */
  marker: string;
  /** The converted value, as an expression on the old columns. */
  value: Sql;
  /** True for a row whose value the conversion cuts or rounds. */
  loses?: Sql;
  /** The columns that those two read. */
  reads: Column[];
  trigger: string;
  routine: QualifiedName;
  /** The name of the check that stands in for `NOT NULL`, if the column has that before and after. */
  notNullCheck?: string;
}

/** Every word of the column references in the column's `using`. */
export function namesInUsing(from: Column, to: Column, context: Context): Set<string> {
  const [using, found] = [usingOf(from, to, context), noReferences()];
  const { parser } = context.facts;
  if (using && parser) readReferences(parser, `SELECT (${using}\n)`, found, "a `using`");
  return found.columns;
}

function columnsRead(from: Column, to: Column, context: Context): Column[] {
  const key = sourceOf(from, "values", context)?.key ?? [];
  const names = new Set([from.name, ...key.map(({ name }) => name), ...namesInUsing(from, to, context)]);
  return context.from.partsOf(tableOf(from), "column").filter(({ name }) => names.has(name));
}

/** The names have a hash of the conversion, so a run goes on with what an interrupted one left only if both agree. */
export function newShadow(from: Column, to: Column, context: Context): Shadow {
  const [value, loses] = [convertedValue(from, to, context), lossCondition(from, to, context)];
  const keptAt = sourceOf(from, "values", context)?.entry.keptAt;
  const hash = shortHash(idOf(to), from.type, to.type, to.collation, value, loses, keptAt);
  return {
    from,
    to,
    name: generatedName("moult_new", hash, to.name),
    marker: generatedName("moult_new", shortHash(hash), "is_exact"),
    value,
    loses,
    reads: columnsRead(from, to, context),
    trigger: `${SHADOW_TRIGGER_PREFIX}${hash}`,
    routine: { schema: to.schema, name: `moult_shadow_${hash}` },
    notNullCheck: from.notNull && to.notNull ? `moult_new_${hash}_not_null` : undefined,
  };
}

/** The ids of the trigger, its function, and the two columns in the table and its partitions. */
export function idsOfShadow({ to, name, marker, trigger, routine }: Shadow, context: Context): string[] {
  const tables = context.from.treeOf(tableOf(to));
  const columns = tables.flatMap((table) => [name, marker].map((each) => columnId(table.schema, table.name, each)));
  return [partId("trigger", to, trigger), routineId(routine, []), ...columns];
}

/** The predicate of the partial index that finds, with no scan, the rows that are not converted exactly. */
export const isNotExact = ({ marker }: Shadow): Sql => `${quoteName(marker)} IS NOT TRUE`;

export const isUnconverted = (shadow: Shadow): Sql => `${isNotExact(shadow)} AND ${quoteName(shadow.marker)} IS NULL`;
