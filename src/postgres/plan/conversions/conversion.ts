import { labelRenames } from "../../kinds/enums/rules.js";
import { idOf } from "../../schema/ids.js";
import type { Composite, Sql } from "../../schema/objects.js";
import { quoteName, quoteText } from "../../schema/quote.js";
import { typeText } from "../../schema/types.js";
import type { Context } from "../context.js";
import { arrayTransform, eachElement } from "./arrays.js";
import { isInteger, modifiersWiden, NUMBERS } from "./casts.js";
import { scalarTransform } from "./scalars.js";
import { finalCast } from "./text.js";
import { calling, casting, composed, type Transform, type ValueLoss } from "./transform.js";
import { elementOf, isEnum, isString, underlying, type ValueType } from "./value-type.js";

export { underlying };

/** Maps enum labels to labels that the enum already has. Rows with the two labels can no longer be told apart. */
function mergeLabels(merges: [string, string][], isArray: boolean): Transform {
  const pairs = merges.map((pair) => pair.map(quoteText));
  const cases = pairs.map(([old, label]) => `WHEN ${old} THEN ${label}`).join(" ");
  const inArray = (value: Sql): Sql =>
    pairs.reduce((list, pair) => `array_replace(${list}, ${pair.join(", ")})`, `${value}::text[]`);
  const merged = calling(isArray ? inArray : (value) => `(CASE ${value}::text ${cases} ELSE ${value}::text END)`);
  const has = (label: string) => (value: Sql) =>
    `${quoteText(label)} = ${isArray ? `ANY (${value}::text[])` : `${value}::text`}`;
  const losses = merges.map(([old, label]) => ({ harm: "merges labels", condition: has(label), onlyWith: has(old) }));
  return { ...merged, losses };
}

/** Converts a composite value attribute by attribute, matching by name. A cast through text would match by position. */
function byAttribute(from: Composite, to: Composite, type: Sql, context: Context): Transform {
  const conversions = new Map<string, Conversion>();
  const losses: ValueLoss[] = [];
  for (const { name, type: oldType } of from.attributes) {
    const kept = to.attributes.find((attribute) => attribute.name === name);
    const field = (value: Sql): Sql => `(${value}).${quoteName(name)}`;
    if (!kept) {
      losses.push({ harm: "drops attributes", condition: (value) => `${field(value)} IS DISTINCT FROM NULL` });
      continue;
    }
    const conversion = new Conversion(oldType, kept.type, context);
    conversions.set(name, conversion);
    for (const { harm, condition } of conversion.losses)
      losses.push({ harm, condition: (value) => condition(field(value)) });
  }
  const convert = (value: Sql): Sql => {
    const fields = to.attributes.map(
      ({ name }) => conversions.get(name)?.of(`(${value}).${quoteName(name)}`) ?? "NULL",
    );
    return `(CASE WHEN num_nonnulls(${value}) = 1 THEN ROW(${fields.join(", ")})::${type} END)`;
  };
  return { convert, hasSubquery: [...conversions.values()].some((each) => each.hasSubquery), losses };
}

function transformBetween(from: ValueType, to: ValueType, context: Context): Transform {
  const [old, next] = [from.definition, to.definition];
  if (old?.kind === "enum" && next?.kind === "enum" && idOf(old) === idOf(next) && from.array === to.array) {
    const { merges } = labelRenames(old, next);
    if (merges.length > 0) return mergeLabels(merges, to.array);
  }
  if (from.array || to.array) return arrayTransform({ from, to }, (a, b) => transformBetween(a, b, context));
  if (old?.kind === "composite" && next?.kind === "composite") return byAttribute(old, next, typeText(to), context);
  return scalarTransform({ from, to, restores: context.sides.restores === true });
}

/** How the values of one type become values of another. Its SQL relies on the time zone being UTC. */
export class Conversion {
  readonly from: ValueType;
  readonly to: ValueType;
  /** The ways in which a value may come to mean something else. */
  readonly losses: ValueLoss[];
  /** Whether the SQL has a subquery, which `ALTER COLUMN ... USING` does not allow. */
  readonly hasSubquery: boolean;
  /** Whether the conversion is just one direct cast to the new type. */
  readonly isPlainCast: boolean;
  private readonly type: Sql;
  private readonly transform: Transform;

  constructor(fromType: Sql, toType: Sql, context: Context) {
    this.from = underlying(fromType, context.from, context);
    this.to = underlying(toType, context.to, context);
    this.type = toType;
    this.transform = transformBetween(this.from, this.to, context);
    this.losses = this.transform.losses;
    this.hasSubquery = this.transform.hasSubquery === true;
    this.isPlainCast = this.transform.casts?.length === 1;
  }

  /** SQL that converts `value` to the new type. */
  of(value: Sql): Sql {
    const converted = this.transform.convert(value);
    return isEnum(this.to) || typeText(this.to) !== this.type ? `${converted}::${this.type}` : converted;
  }

  /**
   * Like `of`, for queries that run before the plan, when the new type may not exist. It uses text in place of a
   * user-defined type, and the base type in place of a domain.
   */
  preview(value: Sql): Sql {
    if (!this.to.definition || isEnum(this.to)) return this.transform.convert(value);
    return `${value}::${this.from.array && this.to.array ? "text[]" : "text"}`;
  }

  /** Whether some value of the old type makes `preview` raise an error. */
  canFail(): boolean {
    const { from, to } = this;
    if (to.definition && !isEnum(to)) return false;
    if (from.array !== to.array) return true;
    if (isString(to) || isEnum(to)) return from.base === "bytea";
    const grows = isInteger(from.base) && NUMBERS.indexOf(to.base) > NUMBERS.indexOf(from.base);
    return !(grows && to.modifiers.length === 0) && !(from.base === to.base && modifiersWiden(from, to));
  }
}

/** The losses from casting the result of a `using` expression to `type`. */
export function finalCastLosses(type: Sql, context: Context): ValueLoss[] {
  const to = underlying(type, context.to, context);
  const cast = finalCast(elementOf(to));
  const printed = casting(to.array ? "text[]" : "text");
  return composed(printed, to.array ? eachElement(cast) : cast).losses;
}
