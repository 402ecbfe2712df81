import { listOf } from "../declaration.js";
import type { Association, BelongsTo, HasMany, HasOne } from "../fields/associations.js";
import type { Model } from "../model.js";
import { invalid, unknownName, within } from "../problems.js";
import { keyFieldsOf } from "./declared-fields.js";
import { checkKeyLengths, fieldNamed, type ResolvedField, referencedNames, resolveModel } from "./fields.js";
import { defaultKeyNames, joinOf } from "./join.js";
import { declaredSchema, modelLabel, parentsOf, perModel, tableNameOf, targetModel } from "./references.js";

/** One join: rows of `table` whose `to` fields equal the `from` fields of the row before. */
export interface Hop {
  from: readonly ResolvedField[];
  model: Model;
  table: string;
  to: readonly ResolvedField[];
}

export interface ResolvedAssociation {
  name: string;
  kind: Association["kind"];
  /** It gives a list, not one row or none. */
  many: boolean;
  target: Model;
  /** From the owner to the target: one hop, two for `manyToMany`, and all those of the path for `through`. */
  hops: readonly Hop[];
}

/** A model's associations by name, inherited ones too. The result is cached. */
export const resolveAssociations: (model: Model) => ReadonlyMap<string, ResolvedAssociation> = perModel((model) => {
  resolveModel(model);
  const associations = new Map<string, ResolvedAssociation>();
  for (const [name, { member }] of declaredAssociations(model)) {
    const { kind } = member;
    within(`field "${name}"`, () => {
      const many = kind === "hasMany" || kind === "manyToMany";
      associations.set(name, { name, kind, many, target: targetModel(member.target), hops: hopsOf(model, name, []) });
    });
  }
  return associations;
});

type Declared = Map<string, { owner: Model; member: Association }>;

const declaredAssociations: (model: Model) => Declared = perModel((model) => {
  const declared: Declared = new Map(parentsOf(model).flatMap((parent) => [...declaredAssociations(parent)]));
  for (const [name, member] of Object.entries(model.fields)) {
    if (member.kind !== "field" && member.kind !== "virtual") declared.set(name, { owner: model, member });
  }
  return declared;
});

function hopsOf(model: Model, name: string, visiting: readonly Association[]): Hop[] {
  const declared = declaredAssociations(model).get(name);
  if (!declared) throw unknownName("association", name, declaredAssociations(model).keys());
  const { owner, member } = declared;
  if (member.kind === "belongsTo") return [belongsToHop(owner, name, member)];
  if (member.kind === "manyToMany") return joinOf(owner, member).hops;
  if (member.options.through === undefined) return [hasHop(owner, member)];
  if (visiting.includes(member)) throw invalid("`through` leads back to itself", "List other associations in it.");
  return throughHops(owner, member, [...visiting, member]);
}

function throughHops(owner: Model, member: HasOne | HasMany, visiting: readonly Association[]): Hop[] {
  const { through = [], ...others } = member.options;
  const [extra] = Object.keys(others);
  if (extra) throw invalid(`\`through\` cannot go with \`${extra}\``, "The associations on the path have the keys.");
  const hops: Hop[] = [];
  for (const step of through) hops.push(...hopsOf(hops.at(-1)?.model ?? owner, step, visiting));
  const target = targetModel(member.target);
  if (hops.at(-1)?.model === target) return hops;
  throw invalid(`\`through\` does not end at ${modelLabel(target)}`, "List each association on the way there.");
}

export function belongsToHop(owner: Model, name: string, member: BelongsTo): Hop {
  const model = targetModel(member.target);
  const keys = keyFieldsOf(name, member);
  const referenced = referencedNames(model, member.options.references);
  checkKeyLengths(keys, referenced);
  return {
    from: keys.map((key) => fieldNamed(owner, key)),
    model,
    table: tableNameOf(model, member.options.source),
    to: within(modelLabel(model), () => referenced.map((key) => fieldNamed(model, key))),
  };
}

export function hasHop(owner: Model, member: HasOne | HasMany): Hop {
  const model = targetModel(member.target);
  const { foreignKey, references, source } = member.options;
  const back = within(modelLabel(model), () => inverseOf(owner, model, listOf(foreignKey)));
  const referenced = referencedNames(owner, references ?? back?.member.options.references);
  const keys = listOf(foreignKey ?? back?.keys ?? defaultKeyNames(owner, referenced));
  checkKeyLengths(keys, referenced);
  return {
    from: referenced.map((key) => fieldNamed(owner, key)),
    model,
    table: source ?? tableNameOf(model),
    to: within(modelLabel(model), () => keys.map((key) => fieldNamed(model, key))),
  };
}

/** A model may be defined again in one process, while others still point at the first definition. */
function sameTable(a: Model, b: Model): boolean {
  return a === b || (a.table !== null && a.table === b.table && declaredSchema(a) === declaredSchema(b));
}

interface Inverse {
  member: BelongsTo;
  keys: readonly string[];
}

/** The `belongsTo` of `model` that points back at `owner`, by these keys if any are given. */
function inverseOf(owner: Model, model: Model, keys: readonly string[]): Inverse | undefined {
  resolveModel(model);
  const found = [...declaredAssociations(model)].flatMap(([name, { member }]) => {
    if (member.kind !== "belongsTo" || !sameTable(targetModel(member.target), owner)) return [];
    const own = keyFieldsOf(name, member);
    return keys.length === 0 || own.join("\0") === keys.join("\0") ? [{ member, keys: own }] : [];
  });
  if (found.length <= 1 || keys.length > 0) return found[0];
  const choices = found.map((one) => one.keys.join(", ")).join(" or ");
  throw invalid(`it points at ${modelLabel(owner)} in several ways`, `Choose one with \`foreignKey\`: ${choices}.`);
}
