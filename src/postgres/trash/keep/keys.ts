/*
 * Values are kept by their row's key as it is after the run, since that is what a rollback finds. A plan may change the
 * key too, so which key serves, and how to work it out, depends on how far the plan has come.
 */

import { convertedValue } from "../../kinds/columns/retyping.js";
import { isVolatile } from "../../online/filling.js";
import type { Context } from "../../plan/context.js";
import { isInteger } from "../../plan/conversions/casts.js";
import { usingOf } from "../../plan/data/future-rows.js";
import type { Draft } from "../../plan/draft.js";
import { sameColumnIn } from "../../plan/family.js";
import type { Lookup } from "../../plan/lookup.js";
import { milestone } from "../../plan/statements/statement.js";
import { idOf } from "../../schema/ids.js";
import type { Column, QualifiedName } from "../../schema/objects.js";
import { quoteName } from "../../schema/quote.js";
import { textToKeep } from "../printing.js";
import { isExact } from "./exact.js";
import type { KeptValues } from "./keeping.js";

type Key = KeptValues["key"];

/** The column lists that tell a table's rows apart, with the primary key first. */
export function keysOf(table: QualifiedName, side: Lookup): string[][] {
  const keys = side.partsOf(table, "key").toSorted((a, b) => Number(b.primary ?? false) - Number(a.primary ?? false));
  const indexes = side.partsOf(table, "index").filter((index) => index.unique && !index.where && !index.invalid);
  return [
    ...keys.map((key) => key.columns),
    ...indexes.map((index) => index.keys.map((key) => key.column ?? "")),
  ].filter((columns) => columns.every((name) => side.column(table, name)?.notNull));
}

export class KeyFinder {
  private readonly context: Context;
  /** By id: the position of an object's last operation, and of a column's `ALTER COLUMN ... TYPE`. */
  private readonly endsAt = new Map<string, number>();
  private readonly convertedAt = new Map<string, number>();
  /** The position from which the shadow columns are full. */
  readonly shadowsReadyAt: number;

  constructor({ context, ordered }: Draft) {
    this.context = context;
    this.shadowsReadyAt = ordered.findIndex(({ operation }) => operation.creates?.includes(milestone.shadowsReady));
    for (const [at, { operation }] of ordered.entries()) {
      const { object = "", overwrites = [], creates = [] } = operation;
      this.endsAt.set(object, at);
      const converts = overwrites.some(({ how }) => how === "convert") || creates.includes(milestone.swapped(object));
      if (object.startsWith("column:") && converts) this.convertedAt.set(object, at);
    }
  }

  /** The best key by which to keep this column of the table, just before the operation at this position. */
  find(table: QualifiedName, column: string, at: number): Key | undefined {
    const { from, to } = this.context;
    const [before, after] = [keysOf(table, from), keysOf(table, to)];
    const usable = [...before, ...after].flatMap((names) => {
      const key = names.flatMap((name) => this.keyColumn(table, name, at) ?? []);
      // Of two key columns that a rollback restores, the second could not be found by the first's former values.
      const hasTwoKept = names.includes(column) && names.some((name) => name !== column && this.isInexact(table, name));
      return key.length === names.length && !hasTwoKept ? [key] : [];
    });
    const lasts = (key: Key): boolean => after.some((names) => names.join() === key.map(({ name }) => name).join());
    return usable.find(lasts) ?? usable[0];
  }

  /** The position after which the plan no longer changes these columns. */
  settledAt(table: QualifiedName, key: Key): number {
    const ids = key.flatMap(({ name }) => this.context.to.column(table, name) ?? []).map(idOf);
    return Math.max(-1, ...ids.map((id) => this.endsAt.get(id) ?? -1));
  }

  private isInexact(table: QualifiedName, name: string): boolean {
    const { context } = this;
    const [from, to] = [context.from.column(table, name), context.to.column(table, name)];
    if (!from || !to || !this.changesType(from, to)) return false;
    return usingOf(from, to, context) !== undefined || !isExact(from.type, to.type, context);
  }

  private changesType(from: Column, to: Column): boolean {
    return from.type !== to.type || this.context.retyped.has(idOf(from));
  }

  private keyColumn(table: QualifiedName, name: string, at: number): Key[number] | undefined {
    const { context } = this;
    const [from, to] = [context.from.column(table, name), context.to.column(table, name)];
    if (!to || (to.generated && to.generated !== from?.generated)) return undefined;
    const rootId = sameColumnIn(to, context.from.rootOf(table));
    const asItIs = { name, value: textToKeep(quoteName(name), to.type, context.to, context) };
    if (!from?.notNull) return context.keepsRows(table) && (this.endsAt.get(rootId) ?? at) < at ? asItIs : undefined;
    if (!this.changesType(from, to) || (this.convertedAt.get(rootId) ?? at) < at) return asItIs;
    const using = usingOf(from, to, context);
    if (!using && isInteger(from.type) && isInteger(to.type)) return asItIs;
    const shadow = at > this.shadowsReadyAt && context.shadowOf(from);
    if (shadow) return { name, value: textToKeep(quoteName(shadow.name), to.type, context.to, context) };
    if (rootId !== idOf(to) || context.from.table(table)?.inherits || (using && isVolatile(using, context)))
      return undefined;
    return {
      name,
      value: textToKeep(`(${convertedValue(from, to, context)})::${to.type}`, to.type, context.to, context),
    };
  }
}
