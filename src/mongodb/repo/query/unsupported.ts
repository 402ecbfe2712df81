import { MoultError } from "../../../core/errors.js";

export const USE_FRAGMENT = 'Write the condition with `fragment` from "moult/mongodb".';
export const USE_AGGREGATE =
  'Use the repo\'s count, sum, avg, min or max, or run an aggregation with `command` from "moult/mongodb".';

export function unsupported(what: string, instead: string): MoultError {
  return new MoultError("invalid_query", `${what} is not available on MongoDB.`, { hint: instead });
}
