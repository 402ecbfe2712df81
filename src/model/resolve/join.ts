import pluralize from "pluralize";
import { generatedName } from "../../core/names.js";
import { listOf } from "../declaration.js";
import { belongsTo, type ManyToMany } from "../fields/associations.js";
import { type Model, schema } from "../model.js";
import { invalid, within } from "../problems.js";
import type { Hop } from "./associations.js";
import { keyFieldsOf } from "./declared-fields.js";
import { checkKeyLengths, fieldNamed, referencedNames } from "./fields.js";
import { declaredSchema, modelLabel, tableNameOf, targetModel } from "./references.js";

interface Side {
  model: Model;
  /** The join table's fields. */
  keys: readonly string[];
  referenced: readonly string[];
}

/** What other tables call their key to this model: `post_id`, or `post_id` and `post_version`. */
export function defaultKeyNames(model: Model, referenced: readonly string[]): string[] {
  const singular = pluralize.singular(tableNameOf(model));
  return referenced.length === 1 ? [`${singular}_id`] : referenced.map((name) => `${singular}_${name}`);
}

/** The join table of a `manyToMany`, as a model, and the two hops across it. */
export function joinOf(owner: Model, member: ManyToMany): { model: Model; hops: Hop[] } {
  const target = targetModel(member.target);
  const { joinThrough, joinKeys } = member.options;
  const declared = typeof joinThrough === "function" ? targetModel(joinThrough) : undefined;
  const near = sideOf(owner, listOf(joinKeys?.[0]), declared);
  const far = sideOf(target, listOf(joinKeys?.[1]), declared);
  if (near.keys.join() === far.keys.join()) {
    throw invalid("both sides have the same key in the join table", 'Name them: `joinKeys: ["user_id", "friend_id"]`.');
  }
  const model = declared ?? joinModel(near, far, typeof joinThrough === "string" ? joinThrough : undefined);
  const keys = (side: Side) => within(modelLabel(model), () => side.keys.map((key) => fieldNamed(model, key)));
  const referenced = (side: Side) => side.referenced.map((key) => fieldNamed(side.model, key));
  const hops = [
    { from: referenced(near), model, table: tableNameOf(model), to: keys(near) },
    { from: keys(far), model: target, table: tableNameOf(target), to: referenced(far) },
  ];
  return { model, hops };
}

function sideOf(model: Model, given: readonly string[], join: Model | undefined): Side {
  const pointers = Object.entries(join?.fields ?? {}).flatMap(([name, member]) =>
    member.kind === "belongsTo" && targetModel(member.target) === model
      ? [{ keys: keyFieldsOf(name, member), references: member.options.references }]
      : [],
  );
  const pointer = pointers.find(({ keys }) => given.length === 0 || keys.join() === given.join());
  const referenced = referencedNames(model, pointer?.references);
  const keys = given.length > 0 ? given : (pointer?.keys ?? defaultKeyNames(model, referenced));
  checkKeyLengths(keys, referenced);
  return { model, keys, referenced };
}

/** The sides are sorted, so that the table is the same whichever of them declares it. */
function joinModel(near: Side, far: Side, table: string | undefined): Model {
  const order = (side: Side): string => `${tableNameOf(side.model)}\0${side.keys.join()}`;
  const [first, second] = order(near) < order(far) ? [near, far] : [far, near];
  const pointer = ({ model, keys }: Side) =>
    belongsTo(() => model, { foreignKey: keys, primaryKey: true, onDelete: "cascade" });
  const name = table ?? generatedName(tableNameOf(first.model), tableNameOf(second.model));
  return schema(
    name,
    { "first side": pointer(first), "second side": pointer(second) },
    { schema: declaredSchema(first.model) },
  );
}
