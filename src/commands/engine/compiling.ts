import type { Target } from "../../database/target.js";
import { MoultError } from "../../errors.js";
import { hidePasswords } from "../../history/passwords.js";
import { type Filter, filterSchema } from "../../schema/filter.js";
import type { Raw, Schema } from "../../schema/objects.js";
import type { ModelSource } from "./request.js";
import type { Glance } from "./seal.js";
import { type HashedModels, hashUnits } from "./survey.js";

/** A raw object's text is printed in plans and kept in the snapshot. */
function refusePassword({ name, create, drop }: Raw): void {
  if ([create, drop].every((text) => hidePasswords(text) === text)) return;
  throw new MoultError("invalid_model", `The raw object ${JSON.stringify(name)} has a password in it.`, {
    hint: "moult would print and store it. Run that statement in a timestamped migration instead.",
  });
}

/** A pattern with a typo in it must not pass for a database that is in step. */
export function chosenModels(schema: Schema, filter: Filter): Schema {
  const chosen = filterSchema(schema, filter);
  for (const object of chosen.values()) if (object.kind === "raw") refusePassword(object);
  if (chosen.size > 0 || schema.size === 0 || !filter.include?.length) return chosen;
  throw new MoultError("invalid_option", `include (${filter.include.join(", ")}) leaves none of the models.`, {
    hint: "A pattern is the name of a schema or a table, or schema.table, with * for any text.",
  });
}

export async function compileAll(target: Target, models: ModelSource, filter: Filter): Promise<HashedModels> {
  const { compile } = await import("../../model/compile.js");
  const { schema, origins } = compile(await models, { defaultSchema: target.server.defaultSchema });
  return hashUnits(chosenModels(schema, filter), origins);
}

/** As `compileAll`, after a glance has taken the models' fingerprint. */
export async function compileAllCached(
  target: Target,
  models: ModelSource,
  { printed }: Glance,
  filter: Filter,
): Promise<HashedModels> {
  const compile = (): Promise<HashedModels> => compileAll(target, models, filter);
  const { throughCache } = await import("./model-cache.js");
  return printed ? throughCache(await models, printed, compile) : compile();
}

/** Compiles no more of the models than the glance has left in doubt. */
export async function compileNeeded(
  target: Target,
  models: ModelSource,
  glance: Glance,
  filter: Filter,
): Promise<HashedModels> {
  const { printed, sealed } = glance;
  const few = printed && sealed && (await import("./few-models.js")).compileFew(target, printed, sealed, filter);
  return few ?? compileAllCached(target, models, glance, filter);
}
