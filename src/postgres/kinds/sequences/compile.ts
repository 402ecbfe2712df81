import type { Sequence, SequenceOptions } from "../../../model/declarations/objects.js";
import { grants, PLACED } from "../../../model/options/option-rules.js";
import type { GivenSequenceOptions } from "../../../model/options/option-types.js";
import { bigInteger, checkOptions, flag, oneOf, type Rule, type Rules } from "../../../model/options/rules.js";
import { fieldNamed } from "../../../model/resolve/fields.js";
import { targetModel } from "../../../model/resolve/references.js";
import { object } from "../../compile/normal-form.js";
import { refuse } from "../../compile/refusals.js";
import { nameOf, type Scope } from "../../compile/sql-text.js";
import type { SequenceOptions as FullOptions, SchemaObject } from "../../schema/objects.js";
import { sequenceOptions, usualSequenceOptions } from "../../schema/sequences.js";
import { compileGrants } from "../grants/compile.js";

export const SEQUENCE_OPTION_RULES: Rules<GivenSequenceOptions> = {
  start: bigInteger,
  increment: bigInteger,
  min: bigInteger,
  max: bigInteger,
  cache: bigInteger,
  cycle: flag,
};

export const sequenceType: Rule = oneOf("smallint", "integer", "bigint");

const SEQUENCE: Rules<SequenceOptions> = {
  ...PLACED,
  ...SEQUENCE_OPTION_RULES,
  type: sequenceType,
  unlogged: flag,
  grants,
  ownedBy: {
    expected: 'a model and a field, as in [() => Order, "number"]',
    accepts: (value) => Array.isArray(value) && value.length === 2 && typeof value[1] === "string",
  },
};

export function compileSequenceOptions(type: string, given: GivenSequenceOptions): FullOptions {
  if (!Object.keys(given).some((name) => name in SEQUENCE_OPTION_RULES)) return { ...usualSequenceOptions(type) };
  const options = sequenceOptions(type, given);
  const [start, min, max] = [BigInt(options.start), BigInt(options.min), BigInt(options.max)];
  const limit = BigInt(usualSequenceOptions(type).max);
  refuse(options.increment === "0", "a sequence cannot count by 0", "Give another `increment`.");
  refuse(BigInt(options.cache) < 1n, "a sequence caches at least 1 value", "Raise `cache`.");
  refuse(max > limit || min < -limit - 1n, `${min} to ${max} does not fit in ${type}`, "Use a wider type.");
  refuse(min >= max, `min (${min}) is not below max (${max})`, "Change `min` or `max`.");
  refuse(
    start < min || start > max,
    `start (${start}) is not from ${min} to ${max}`,
    "Change `start`, `min` or `max`.",
  );
  return options;
}

export function compileSequence(declared: Sequence, scope: Scope): SchemaObject[] {
  const { options } = declared;
  checkOptions(options, SEQUENCE);
  const name = nameOf(declared, scope);
  const { type = "bigint", unlogged, comment } = options;
  const ownedBy = options.ownedBy && ownerOf(options.ownedBy, name.schema, scope);
  return [
    object("sequence", { ...name, type, options: compileSequenceOptions(type, options), unlogged, ownedBy, comment }),
    ...compileGrants(options.grants, { type: "sequence", ...name }),
  ];
}

function ownerOf([reference, field]: NonNullable<SequenceOptions["ownedBy"]>, schema: string, scope: Scope) {
  const model = targetModel(reference);
  const table = nameOf(model, scope);
  refuse(table.schema !== schema, "it is not in the schema of its owner", `Give it \`schema: "${table.schema}"\`.`);
  return { table: table.name, column: fieldNamed(model, field).column };
}
