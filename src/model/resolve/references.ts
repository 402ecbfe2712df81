import { messageOf } from "../../core/errors.js";
import { isModel } from "../declaration.js";
import type { Model } from "../model.js";
import { invalid, shown, unknownName } from "../problems.js";

/** Gives what a thunk stands for, and any other value as it is. */
export function forced(value: unknown): unknown {
  if (typeof value !== "function") return value;
  try {
    return value();
  } catch (error) {
    throw invalid(
      `what it refers to is missing (${messageOf(error)})`,
      "Define that model, or import it into this file.",
    );
  }
}

export function targetModel(reference: unknown): Model {
  const model = forced(reference);
  if (isModel(model)) return model;
  throw invalid(
    `it refers to a missing model (found ${shown(model)})`,
    "Write `() => Model`, and check that the model is exported and imported under that name.",
  );
}

/** The models whose columns this one gets: those it inherits from, or the one it is a partition of. */
export function parentsOf(model: Model): Model[] {
  return (model.partitionOf ? [model.partitionOf.parent] : (model.options.inherits ?? [])).map(targetModel);
}

/** A model's tables, the main one first. */
export function tablesOf(model: Model): string[] {
  return [...new Set([...(model.table === null ? [] : [model.table]), ...(model.options.sources ?? [])])];
}

/** The table that a reference to this model means: the `source` given, else its main one. */
export function tableNameOf(model: Model, source?: string): string {
  const tables = tablesOf(model);
  if (source !== undefined && tables.length > 0 && !tables.includes(source)) {
    throw unknownName("source", source, tables);
  }
  const table = source ?? tables[0];
  if (table !== undefined) return table;
  throw invalid("it refers to a model that has no table", "Give that model a table, or name one with `source`.");
}

/** The schema that a model names; a partition is in its parent's unless it names one. */
export function declaredSchema(model: Model): string | undefined {
  const { schema } = model.options;
  if (schema === undefined && model.partitionOf) return declaredSchema(targetModel(model.partitionOf.parent));
  return typeof schema === "object" ? schema.name : schema;
}

export function modelLabel(model: Model): string {
  return typeof model.table === "string" ? `model ${shown(model.table)}` : "a model with no table";
}

/** Declarations are immutable, so what is worked out from one holds for as long as it lives. */
export function perModel<T>(work: (model: Model) => T): (model: Model) => T {
  const known = new WeakMap<Model, T>();
  return (model) => {
    if (!known.has(model)) known.set(model, work(model));
    return known.get(model) as T;
  };
}
