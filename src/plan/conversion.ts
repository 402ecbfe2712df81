import { RefusedError } from "../errors.js";
import { idOf, typeId } from "../schema/ids.js";
import type { Composite, SchemaObject, Sql } from "../schema/objects.js";
import { quoteName, quoteText } from "../schema/quote.js";
import { type TypeParts, typeParts, typeText, userTypeName } from "../schema/types.js";
import { hasCast, isInteger, isWidening, JSONS, modifiersWiden, NUMBERS, STRINGS } from "./casts.js";
import type { Context } from "./context.js";
import type { Lookup } from "./lookup.js";
import { labelRenames } from "./rules/enums.js";

/** A type with its domains taken off, and the object that defines it, if a user does. */
interface Underlying extends TypeParts {
  definition?: SchemaObject;
}

export function underlying(type: Sql, side: Lookup, context: Context): Underlying {
  const parts = typeParts(type);
  const name = userTypeName(type, context.facts.defaultSchema);
  const definition = name && side.objects.get(typeId(name.schema, name.name));
  if (definition?.kind !== "domain") return { ...parts, definition };
  const inner = underlying(definition.type, side, context);
  return { ...inner, array: inner.array || parts.array };
}

/** How the values of one type become values of another. */
export class Conversion {
  readonly from: Underlying;
  readonly to: Underlying;
  private readonly type: Sql;
  private readonly context: Context;

  constructor(fromType: Sql, toType: Sql, context: Context) {
    this.from = underlying(fromType, context.from, context);
    this.to = underlying(toType, context.to, context);
    this.type = toType;
    this.context = context;
  }

  /** The new value. */
  of(value: Sql): Sql {
    return this.cast(value, this.type);
  }

  /** The same in types that are there before the plan runs: an enum is text, and a domain its base type. */
  preview(value: Sql): Sql {
    return this.to.definition ? `${value}::${this.text()}` : this.cast(value, typeText(this.to));
  }

  /** A condition on an old value: the new one is cut or rounded. Gives nothing where that cannot be. */
  loses(value: Sql): Sql | undefined {
    const { from, to } = this;
    if (from.definition?.kind === "composite" && to.definition?.kind === "composite") {
      return this.attributeLosses(value, from.definition, to.definition);
    }
    if (this.merges().length > 0) return this.mergeLoss(value);
    if (this.wraps()) return this.toElement().loses(value);
    if (to.definition || from.array !== to.array) return this.textLoss(value);
    if (from.base === to.base && modifiersWiden(from, to)) return undefined;
    if (STRINGS.includes(from.base) && to.base === "timestamp" && !to.array) return this.offsetLoss(value);
    if (STRINGS.includes(from.base) || STRINGS.includes(to.base) || from.definition) return this.textLoss(value);
    if (to.modifiers.length === 0 && isWidening(from.base, to.base)) return undefined;
    if (JSONS.includes(to.base)) return undefined;
    return this.roundTripLoss(value);
  }

  /** Whether some value of the old type makes the cast raise an error. */
  canFail(): boolean {
    const { from, to } = this;
    if (from.array !== to.array) return true;
    if (STRINGS.includes(to.base)) return false;
    const grows = isInteger(from.base) && NUMBERS.indexOf(to.base) > NUMBERS.indexOf(from.base);
    return !(grows && to.modifiers.length === 0) && !(from.base === to.base && modifiersWiden(from, to));
  }

  private text(): Sql {
    return this.from.array && this.to.array ? "text[]" : "text";
  }

  /** A single value becomes an array of itself, but a string is read as an array literal. */
  private wraps(): boolean {
    return this.to.array && !this.from.array && !STRINGS.includes(this.from.base);
  }

  private merges(): [string, string][] {
    const [from, to] = [this.from.definition, this.to.definition];
    const isSameEnum = from?.kind === "enum" && to?.kind === "enum" && idOf(from) === idOf(to);
    return isSameEnum && this.from.array === this.to.array ? labelRenames(from, to).merges : [];
  }

  /** The rows that have a label already can no longer be told from those that come to have it. */
  private mergeLoss(value: Sql): Sql {
    const labels = this.merges().map(([, label]) => quoteText(label));
    return `${this.from.array ? `${value}::text[]` : `ARRAY[${value}::text]`} && ARRAY[${labels.join(", ")}]`;
  }

  private merged(value: Sql): Sql {
    const pairs = this.merges().map((pair) => pair.map(quoteText));
    if (this.from.array)
      return pairs.reduce((list, pair) => `array_replace(${list}, ${pair.join(", ")})`, `${value}::text[]`);
    const cases = pairs.map(([old, label]) => `WHEN ${old} THEN ${label}`);
    return `(CASE ${value}::text ${cases.join(" ")} ELSE ${value}::text END)`;
  }

  /** A timestamp with no zone ignores an offset in its text. */
  private offsetLoss(value: Sql): Sql {
    const hasOffset = `${value}::text::timestamptz <> ${value}::text::timestamp::timestamptz`;
    return [hasOffset, this.textLoss(value)].filter(Boolean).join(" OR ");
  }

  /** The new value, cast back, is not the old one. Outside the families with casts, the two are compared as text. */
  private roundTripLoss(value: Sql): Sql {
    const { from, to } = this;
    const back = new Conversion(typeText(to), typeText({ ...from, modifiers: [] }), this.context);
    const compared = hasCast(from.base, from.base) || from.base === "interval" ? "" : `::${this.text()}`;
    return `${back.of(this.preview(value))}${compared} <> ${value}${compared}`;
  }

  /** From a single value to an element of the new array. */
  private toElement(): Conversion {
    return new Conversion(typeText(this.from), typeText({ ...this.to, array: false }), this.context);
  }

  /** Text has no type to go back to, so the new value is held against the most exact reading of that text. */
  private textLoss(value: Sql): Sql | undefined {
    const { base, modifiers, array, definition } = this.to;
    const rounds = modifiers.length > 0 || ["real", "double precision", "date", "name", "money"].includes(base);
    if (definition || !rounds) return undefined;
    const families = { text: STRINGS, numeric: [...NUMBERS, "money"], timestamp: ["date"], varbit: ["bit"] };
    const exact = Object.entries(families).find(([, bases]) => bases.includes(base))?.[0] ?? base;
    const type = `${exact}${array ? "[]" : ""}`;
    const reading = base === "money" ? `${value}::text::numeric` : `${value}::${this.text()}::${type}`;
    return `${this.preview(value)}::${this.text()}::${type} <> ${reading}`;
  }

  private attributeLosses(value: Sql, from: Composite, to: Composite): Sql | undefined {
    const row = this.from.array ? "moult_element" : value;
    const conditions = from.attributes.flatMap((attribute) => {
      const kept = to.attributes.find(({ name }) => name === attribute.name);
      const field = `(${row}).${quoteName(attribute.name)}`;
      return kept
        ? (new Conversion(attribute.type, kept.type, this.context).loses(field) ?? [])
        : `${field} IS NOT NULL`;
    });
    if (conditions.length === 0) return undefined;
    const condition = conditions.join(" OR ");
    return this.from.array
      ? `EXISTS (SELECT FROM (SELECT unnest(${value}) AS ${row}) AS elements WHERE ${condition})`
      : condition;
  }

  private cast(value: Sql, type: Sql): Sql {
    const { from, to } = this;
    if (from.definition?.kind === "composite" && to.definition?.kind === "composite") {
      return this.castAttributes(value, from.definition, to.definition);
    }
    if (this.merges().length > 0) return `${this.merged(value)}::${type}`;
    if (from.array && !to.array && JSONS.includes(to.base)) return `to_${to.base}(${value})::${type}`;
    if (this.wraps())
      return `(CASE WHEN ${value} IS NOT NULL THEN ARRAY[${this.toElement().preview(value)}] END)::${type}`;
    return `${value}${this.detour()}::${type}`;
  }

  /** The type to pass through, where PostgreSQL has no direct cast. */
  private detour(): Sql {
    const { from, to } = this;
    const bases = [from.base, to.base];
    const hasString = bases.some((base) => STRINGS.includes(base));
    const same = from.base === to.base && !userTypeName(from.base, this.context.facts.defaultSchema);
    if (from.array === to.array && (hasString || same || hasCast(from.base, to.base))) return "";
    const countsTruth = bases.includes("boolean") && bases.some((base) => NUMBERS.includes(base));
    if (!countsTruth || from.array !== to.array) return `::${this.text()}`;
    return bases.includes("integer") ? "" : `::integer${from.array ? "[]" : ""}`;
  }

  /** Text would match attributes by position, so they are matched by name. */
  private castAttributes(value: Sql, from: Composite, to: Composite): Sql {
    if (this.from.array || this.to.array) {
      const shape = (type: Composite): string => JSON.stringify(type.attributes.map((each) => each.name));
      if (shape(from) === shape(to)) return `${value}::${this.text()}::${this.type}`;
      const message = `An array of ${from.name} cannot follow this change of its attributes.`;
      throw new RefusedError("unsupported_change", message, {
        hint: "Give the column a `using` expression, or convert it in a timestamped migration.",
      });
    }
    const fields = to.attributes.map((attribute) => {
      const old = from.attributes.find(({ name }) => name === attribute.name);
      return old
        ? new Conversion(old.type, attribute.type, this.context).of(`(${value}).${quoteName(old.name)}`)
        : "NULL";
    });
    return `CASE WHEN ${value}::text IS NOT NULL THEN ROW(${fields.join(", ")})::${this.type} END`;
  }
}
