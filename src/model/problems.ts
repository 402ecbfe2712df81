import { MoultError } from "../core/errors.js";

const INVALID_MODEL = "invalid_model";

export function invalid(message: string, hint: string): MoultError {
  return new MoultError(INVALID_MODEL, message, { hint });
}

/** Runs `work`, and puts `place` before the message of any error about the models. */
export function within<T>(place: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof MoultError) || error.code !== INVALID_MODEL || error.message.startsWith(`${place}: `)) {
      throw error;
    }
    throw new MoultError(INVALID_MODEL, `${place}: ${error.message}`, { hint: error.hint, cause: error.cause });
  }
}

/** A user's value, as an error message shows it. */
export function shown(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return value.length === 0 ? "an empty list" : `[${value.map(shown).join(", ")}]`;
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

/** A name that is none of those known, with the nearest one as the hint. */
export function unknownName(what: string, name: string, known: Iterable<string>): MoultError {
  const choices = [...known];
  const nearest = nearestName(name, choices);
  const list = choices.length > 0 ? `Choose from: ${choices.join(", ")}.` : "Remove it.";
  return invalid(`unknown ${what} ${shown(name)}`, nearest === undefined ? list : `Did you mean ${shown(nearest)}?`);
}

export function nearestName(name: string, known: readonly string[]): string | undefined {
  let nearest: string | undefined;
  let least = Math.max(2, name.length / 2) + 1;
  for (const candidate of known) {
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance < least) [nearest, least] = [candidate, distance];
  }
  return nearest;
}

function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 0; row < from.length; row += 1) {
    const costs = [row + 1];
    for (let column = 0; column < to.length; column += 1) {
      const replace = (above[column] ?? 0) + (from[row] === to[column] ? 0 : 1);
      costs.push(Math.min(replace, (above[column + 1] ?? 0) + 1, (costs[column] ?? 0) + 1));
    }
    above = costs;
  }
  return above[to.length] ?? 0;
}
