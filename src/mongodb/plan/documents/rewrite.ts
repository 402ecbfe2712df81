// What a value becomes when its field's definition changes: it is converted and filled, and so are the values inside it.

import type { FieldHints, Json, JsonObject, ValueSchema } from "../../schema/objects.js";
import { propertyOf } from "../../schema/value-schema.js";
import { converted } from "./conversions.js";
import { hasType, isMissing, isNullish, REMOVE, when } from "./expressions.js";

/** What a rewrite may give up. Comparing its result with that of an exact one finds the documents at stake. */
export interface Mode {
  /** Rounds values, and merges labels. */
  rounds: boolean;
  /** Removes a former name even if the new name holds another value. It is for checks, and never runs on documents. */
  discardsConflicts?: boolean;
  /** Converts no value of a type that the new definition allows, such as an `int` in a `bigint`. */
  leavesFitting?: boolean;
}

export interface Definition {
  schema: ValueSchema;
  required?: boolean;
  hints?: FieldHints;
}

export interface Redefinition {
  /** Left out for a field that was not declared. */
  from: Definition | undefined;
  to: Definition;
  /** Whether a document that lacks a new field gets its default even if the field is optional. */
  fillsOptional?: boolean;
  /** A new field whose values come back from the trash. A null among them stays, unless the field is required. */
  isRestored?: boolean;
  /** Its old values come back from the trash, and a conversion must leave them as they are. */
  leavesFitting?: boolean;
}

/** The values of a field's new and former name after a rename. Two values that differ both stay. */
export function renamed(present: string, former: string, { discardsConflicts }: Mode): { present: Json; former: Json } {
  const moved = { $ifNull: [present, former] };
  const isRedundant = { $in: [{ $ifNull: [former, null] }, [null, moved]] };
  return {
    present: when(isMissing(former), present, moved),
    former: discardsConflicts ? REMOVE : when(isRedundant, REMOVE, former),
  };
}

/** The renames that apply to these labels. One that makes two labels into one cannot be undone. */
export function labelRenames(
  from: ValueSchema,
  { renamedLabels = {} }: FieldHints,
  { merges }: { merges: boolean },
): [former: string, present: string][] {
  const pending = Object.entries(renamedLabels).filter(([former]) => from.enum?.includes(former));
  const isMerged = (label: string): boolean =>
    Boolean(from.enum?.includes(label)) || pending.filter(([, present]) => present === label).length > 1;
  return pending.filter(([, present]) => merges || !isMerged(present));
}

function relabelled(value: string, from: ValueSchema, hints: FieldHints, { rounds }: Mode): Json | undefined {
  const pending = labelRenames(from, hints, { merges: rounds });
  if (pending.length === 0) return undefined;
  const relabel = (otherwise: Json, [former, present]: [string, string]): Json =>
    when({ $eq: [value, { $literal: former }] }, { $literal: present }, otherwise);
  return pending.reduce(relabel, value);
}

function withFields(object: string, values: readonly [name: string, value: Json][]): Json {
  return values.reduce<Json>((input, [field, value]) => ({ $setField: { field, input, value } }), object);
}

function hintsIn({ hints: { fields = {} } = {} }: Definition, name: string): FieldHints | undefined {
  return Object.hasOwn(fields, name) ? fields[name] : undefined;
}

/** One field of an embed. */
export function definitionIn(embed: Definition, name: string): Definition | undefined {
  const schema = propertyOf(embed.schema, name);
  return schema && { schema, required: embed.schema.required?.includes(name), hints: hintsIn(embed, name) };
}

/** What the documents get that were written without the field while it was expanded. */
function awaitedFill({ from, to: { hints = {}, required }, fillsOptional }: Redefinition): Json | undefined {
  if (!from?.hints?.awaitsFill || hints.awaitsFill) return undefined;
  return hints.backfill ?? (required || fillsOptional ? hints.default : undefined);
}

/** The former name of an embed's field, while its values still have to move. */
export function pendingRename(from: ValueSchema, name: string, hints: FieldHints | undefined): string | undefined {
  const former = hints?.renamedFrom;
  return former !== undefined && (propertyOf(from, former) || !propertyOf(from, name)) ? former : undefined;
}

class Rewriter {
  readonly #mode: Mode;
  #variables = 0;

  constructor(mode: Mode) {
    this.#mode = mode;
  }

  field(value: string, change: Redefinition): Json | undefined {
    const { from, to, fillsOptional, isRestored } = change;
    const { hints = {}, required } = to;
    if (isRestored && !required) {
      const fill = fillsOptional ? (hints.backfill ?? hints.default) : undefined;
      return fill === undefined ? undefined : when(isMissing(value), fill, value);
    }
    const changed = isRestored ? undefined : this.#value(value, from ?? { schema: {} }, to.schema, hints);
    if (hints.backfill !== undefined && (!from || (required && !from.required))) {
      return when(isNullish(value), hints.backfill, changed ?? value);
    }
    const awaited = awaitedFill(change);
    // A null that new code wrote meanwhile stays.
    if (awaited !== undefined) return when(isMissing(value), awaited, changed ?? value);
    if (hints.default === undefined || from || !(required || fillsOptional || hints.awaitsFill)) return changed;
    return when(isMissing(value), hints.default, changed ?? value);
  }

  #value(value: string, from: Definition, to: ValueSchema, hints: FieldHints): Json | undefined {
    if (to.items) return this.#array(value, { ...from, schema: from.schema.items ?? {} }, to.items, hints);
    if (to.properties || hints.fields) return this.#embed(value, from, to, hints);
    return relabelled(value, from.schema, hints, this.#mode) ?? converted(value, from.schema, to, this.#mode);
  }

  #array(value: string, from: Definition, to: ValueSchema, hints: FieldHints): Json | undefined {
    const item = this.#variable("item");
    const changed = this.#value(`$$${item}`, from, to, hints);
    return changed && when(hasType(value, "array"), { $map: { input: value, as: item, in: changed } }, value);
  }

  #embed(value: string, from: Definition, to: ValueSchema, { fields = {} }: FieldHints): Json | undefined {
    const embed = this.#variable("embed");
    const moves: [string, Json][] = [];
    const changes: [string, Json][] = [];
    for (const name of new Set([...Object.keys(to.properties ?? {}), ...Object.keys(fields)])) {
      const hints = Object.hasOwn(fields, name) ? fields[name] : undefined;
      const former = pendingRename(from.schema, name, hints);
      if (former !== undefined) {
        const values = renamed(`${value}.${name}`, `${value}.${former}`, this.#mode);
        moves.push([name, values.present], [former, values.former]);
      }
      const present = { schema: {}, ...definitionIn({ schema: to }, name), hints };
      const changed = this.field(`$$${embed}.${name}`, { from: definitionIn(from, former ?? name), to: present });
      if (changed !== undefined) changes.push([name, changed]);
    }
    if (moves.length + changes.length === 0) return undefined;
    const result = { $let: { vars: { [embed]: withFields(value, moves) }, in: withFields(`$$${embed}`, changes) } };
    return when(hasType(value, "object"), result, value);
  }

  #variable(name: string): string {
    this.#variables += 1;
    return `${name}${this.#variables}`;
  }
}

/** The new value of a document's field, as an expression. Gives nothing if no value changes. */
export function rewritten(name: string, change: Redefinition, mode: Mode): JsonObject | undefined {
  const rewriter = new Rewriter({ ...mode, leavesFitting: change.leavesFitting });
  return rewriter.field(`$${name}`, change) as JsonObject | undefined;
}
