import { MoultError } from "../../core/errors.js";
import { validateAllow } from "../../core/plan/allow.js";
import type { Models } from "../../model/collect.js";
import type { ConnectionOptions } from "../connection/connection.js";
import { ONLINE_MODES, type OnlineMode } from "../plan/facts.js";
import type { Filter } from "../schema/filter.js";

export interface PlanningOptions {
  /** Hazards that may run: a kind, a kind for one object (`data-loss:weather.wind`), or `all`. */
  allow?: string[];
  /** `auto`, the default, takes the route that blocks no writer for large tables only. */
  online?: OnlineMode;
  /** The size in bytes from which a table is large. Default 8 MiB. */
  onlineThreshold?: number;
}

export interface ScopeOptions extends Filter {
  /** Also drop what the snapshot has and these models do not. Without it, only their own tables are touched. */
  prune?: boolean;
}

export interface PlanOptions extends ConnectionOptions, ScopeOptions, PlanningOptions {}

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
