import { MoultError } from "../core/errors.js";
import { nearestName } from "../model/problems.js";

/**
 * `one`, `get` or `getBy` found more than one row.
 *
 * @example
 * await repo.one(Post).catch((error) => error instanceof MultipleRowsError);
 */
export class MultipleRowsError extends MoultError {
  override name = "MultipleRowsError";

  constructor(table: string) {
    super("multiple_rows", `Expected at most one row of ${table}, and found several.`, {
      hint: "Narrow the query, give it a limit of 1, or use `all`.",
    });
  }
}

/**
 * The row to update or delete is gone.
 *
 * @example
 * await repo.delete(post).catch((error) => error instanceof StaleRowError);
 */
export class StaleRowError extends MoultError {
  override name = "StaleRowError";

  constructor(action: string, table: string) {
    super("stale_row", `Cannot ${action} a row of ${table} that is gone.`, {
      hint: "It was deleted, or its key changed, after it was read. Read it again.",
    });
  }
}

/** An association was read on a row without having been preloaded. */
export class NotLoadedError extends MoultError {
  override name = "NotLoadedError";

  constructor(table: string, association: string) {
    super("not_loaded", `${table}.${association} was not preloaded.`, {
      hint: `Read the row with { preload: { ${association}: true } }, or pass it to repo.preload.`,
    });
  }
}

export function unknownName(owner: string, what: string, name: string, known: readonly string[]): MoultError {
  const nearest = nearestName(String(name).slice(0, 100), known);
  const choices = known.length > 0 ? `Choose from: ${known.join(", ")}.` : "It has none.";
  return new MoultError("unknown_name", `${owner} has no ${what} ${JSON.stringify(name)}.`, {
    hint: nearest === undefined ? choices : `Did you mean ${JSON.stringify(nearest)}?`,
  });
}

export function invalidValue(subject: string, problem: string, hint: string): MoultError {
  return new MoultError("invalid_value", `${subject} ${problem}.`, { hint });
}

export function invalidQuery(message: string, hint: string): MoultError {
  return new MoultError("invalid_query", message, { hint });
}

/** An option that nothing reads may have been meant as a filter, as in `deleteAll(Post, { id: 1 })`. */
export function refuseUnknownOptions(owner: string, options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) throw unknownName(owner, "option", unknown, known);
}
