import type { Target, TargetOptions } from "../../database/target.js";
import { MoultError } from "../../errors.js";
import { hidePasswords } from "../../history/passwords.js";
import type { Models } from "../../model/collect.js";
import { validateAllow } from "../../plan/allow.js";
import { ONLINE_MODES } from "../../plan/facts.js";
import { type Filter, filterSchema } from "../../schema/filter.js";
import type { Raw, Schema } from "../../schema/objects.js";
import type { PlanningOptions } from "./planning.js";
import type { ScopeOptions } from "./prepare.js";
import type { Glance } from "./seal.js";
import { type HashedModels, hashUnits, type Survey, suspectUnits, undeclaredUnits } from "./survey.js";

export interface PlanOptions extends TargetOptions, ScopeOptions, PlanningOptions {}

/** A promise lets the models load while moult connects. */
export type ModelSource = Models | Promise<Models>;

export function validateOptions({ allow, online, onlineThreshold }: PlanningOptions): void {
  validateAllow(allow);
  if (online !== undefined && !ONLINE_MODES.includes(online)) {
    throw new MoultError("invalid_option", `online is ${JSON.stringify(online)}.`, {
      hint: `Use ${ONLINE_MODES.join(", ")}.`,
    });
  }
  if (onlineThreshold !== undefined && !(onlineThreshold >= 0)) {
    throw new MoultError("invalid_option", `onlineThreshold is ${onlineThreshold}.`, {
      hint: "Give a number of bytes.",
    });
  }
}

/** Keeps models that fail to load while moult connects from being an unhandled rejection. */
export function holdRejection(models: ModelSource): void {
  Promise.resolve(models).catch(() => {});
}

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

/** Compiles no more of the models than the glance has left in doubt. */
export async function compileNeeded(
  target: Target,
  models: ModelSource,
  { printed, sealed }: Glance,
  filter: Filter,
): Promise<HashedModels> {
  const { compileFew } = await import("./few-models.js");
  const few = printed && sealed && compileFew(target, printed, sealed, filter);
  return few ?? compileAll(target, models, filter);
}

export function isInStep(survey: Survey, { prune }: ScopeOptions): boolean {
  const mayDrop = prune && undeclaredUnits(survey).length > 0;
  return !mayDrop && survey.unfinished.length === 0 && suspectUnits(survey).length === 0;
}
