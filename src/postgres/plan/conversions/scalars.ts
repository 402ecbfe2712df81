import type { Sql } from "../../schema/objects.js";
import { UNKNOWN_SCHEMA } from "../../schema/quote.js";
import { typeText, userTypeName } from "../../schema/types.js";
import { hasCast, isWidening, modifiersWiden } from "./casts.js";
import { fromText, losingDuplicateKeys, toText } from "./text.js";
import { CUTS_OR_ROUNDS, calling, casting, composed, losing, printsDifferently, type Transform } from "./transform.js";
import { isEnum, isFloat, isJson, isNumber, isString, isTemporal, unlimited, type ValueType } from "./value-type.js";

export interface TypePair {
  from: ValueType;
  to: ValueType;
  /** The conversion is part of a rollback. A value that returns to its earlier form does not count as a loss. */
  restores: boolean;
}

/**
 * A float becomes `numeric` or `double precision` through its text. A direct cast would drop some of the printed
 * digits, or add others.
 */
function betweenNumbers({ from, to, restores }: TypePair): Transform {
  const type = typeText(to);
  const goesByDigits = isFloat(from) && (to.base === "numeric" || to.base === "double precision");
  const cast = goesByDigits ? casting("text", type) : casting(type);
  if (to.modifiers.length === 0 && (goesByDigits || isWidening(from.base, to.base))) return cast;
  if (isFloat(from) && isFloat(to) && !restores) {
    return losing(cast, CUTS_OR_ROUNDS, (old, now) => `${now}::double precision <> ${old}`);
  }
  return losing(cast, CUTS_OR_ROUNDS, (old, now) => `${now}::text::numeric <> ${old}::text::numeric`);
}

/** Only `integer` has casts from and to `boolean`. */
function betweenNumberAndBoolean({ from, to }: TypePair): Transform {
  const isDirect = from.base === "integer" || to.base === "integer";
  const cast = isDirect ? casting(typeText(to)) : casting("integer", typeText(to));
  return to.base === "boolean" ? losing(cast, CUTS_OR_ROUNDS, (old) => `${old} NOT IN (0, 1)`) : cast;
}

/** Converts with a cast that PostgreSQL has. A value counts as a loss unless casting it back gives the original. */
function byCast({ from, to }: TypePair): Transform {
  const type = typeText(to);
  const dropsZone = from.base === "timetz" && to.base === "time";
  const cast = dropsZone ? calling((value) => `(${value} AT TIME ZONE 'UTC')::${type}`) : casting(type);
  const [old, next] = [unlimited(from).base, unlimited(to).base];
  if (type === next && isWidening(old, next)) return cast;
  if (!hasCast(next, old)) return losing(cast, "drops a part of each value", (value) => `${value} IS NOT NULL`);
  const back = (value: Sql): Sql => `${value}::${from.base === "bit" && isNumber(to) ? typeText(from) : old}`;
  if (isNumber(from)) return losing(cast, CUTS_OR_ROUNDS, (value, now) => `${back(now)} <> ${value}`);
  const harm = isTemporal(from) ? `${CUTS_OR_ROUNDS}, or shifts them` : CUTS_OR_ROUNDS;
  return losing(cast, harm, (value, now) => printsDifferently(back(now), value));
}

function toJson({ from, to }: TypePair): Transform {
  if (from.base === "json") return losingDuplicateKeys(casting(to.base));
  return hasCast(from.base, to.base) ? casting(to.base) : calling((value) => `to_${to.base}(${value})`);
}

function jsonToHstore(): Transform {
  const pairs = (value: Sql): Sql => `SELECT ARRAY[key, value] FROM jsonb_each_text(${value}::jsonb)`;
  return {
    ...calling((value) => `(CASE WHEN ${value} IS NOT NULL THEN hstore(ARRAY(${pairs(value)})) END)`),
    hasSubquery: true,
  };
}

/**
 * Counts a value as a loss unless `to_jsonb` of the result gives the original JSON. JSON's `null` fails that test, and
 * so does the string `"12"` converted to a number.
 */
export function losingJson(transform: Transform, from: ValueType): Transform {
  const differs = (old: Sql, now: Sql): Sql => `to_jsonb(${now}) IS DISTINCT FROM ${old}::jsonb`;
  const compared = losing(transform, `${CUTS_OR_ROUNDS}, or changes their kind`, differs);
  return from.base === "json" ? losingDuplicateKeys(compared) : compared;
}

function fromJson({ from, to }: TypePair): Transform {
  if (to.base === "hstore") return losingJson(jsonToHstore(), from);
  // Through numeric, so that 3.5 is counted as rounded and not as malformed.
  const read = isNumber(to) ? casting("numeric", typeText(to)) : fromText(to, { keepsPadding: false });
  return losingJson(
    calling((value) => read.convert(`(${value} #>> '{}')`)),
    from,
  );
}

const holdsText = (type: ValueType): boolean => isString(type) || type.base === "bytea";

/** Where PostgreSQL has no cast, the old value's text is read as the new type. */
function throughText({ from, to, restores }: TypePair): Transform {
  const transform = composed(toText(from), fromText(to, { keepsPadding: restores }));
  if (holdsText(from) || holdsText(to) || isEnum(from) || isEnum(to)) return transform;
  const cast = { ...transform, losses: [] };
  if (isWidening(from.base, to.base)) return cast;
  return losing(cast, "reads values as something else", printsDifferently);
}

/** The transform between two types that are not arrays. */
export function scalarTransform(pair: TypePair): Transform {
  const { from, to } = pair;
  // A user-defined type may be recreated under the same name, and there is no cast from the old type to the new.
  const isBuiltIn = userTypeName(to.base, UNKNOWN_SCHEMA) === undefined;
  if (from.base === to.base && isBuiltIn && modifiersWiden(from, to)) return casting(typeText(to));
  if (holdsText(from) || holdsText(to)) return throughText(pair);
  if (isJson(to)) return toJson(pair);
  if (isJson(from)) return fromJson(pair);
  if (isNumber(from) && isNumber(to)) return betweenNumbers(pair);
  const types = [from, to];
  if (types.some(isNumber) && types.some(({ base }) => base === "boolean")) return betweenNumberAndBoolean(pair);
  return hasCast(unlimited(from).base, unlimited(to).base) ? byCast(pair) : throughText(pair);
}
