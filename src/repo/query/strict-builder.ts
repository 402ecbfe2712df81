import { expressionBuilder, isExpression, sql as kyselySql, type Sql } from "kysely";
import { invalidValue } from "../errors.js";
import { isRecord } from "../records.js";

// Kysely's `eb.and({ id: undefined })` leaves the field out, and no trace of it stays in the query. So the Repo hands
// out builders that keep it, and the query fails as for any other `undefined`. Kysely makes a new `eb` for each
// callback, a subquery's too, which is why every builder that comes from one is wrapped in turn.

type Callable = (...args: unknown[]) => unknown;

function checkedConditions(method: string, given: unknown): unknown {
  if (Array.isArray(given) && Array.from(given).every(isExpression)) return given;
  if (!isRecord(given) || isExpression(given)) {
    throw invalidValue(
      `eb.${method}`,
      "was given undefined, or something else that is no condition",
      "Give it a list of expressions, or an object of fields and their values.",
    );
  }
  const entries = Object.entries(given).map(([name, value]) => [
    name,
    value === undefined ? expressionBuilder().val(undefined) : withStrictBuilder(value),
  ]);
  return Object.fromEntries(entries);
}

function memberOf(target: object, key: string | symbol): unknown {
  const member = Reflect.get(target, key);
  if (typeof member !== "function") return member;
  const joinsConditions = typeof target === "function" && (key === "and" || key === "or");
  if (joinsConditions) return strict((given: unknown) => member(checkedConditions(key, given)));
  return strict(member, target);
}

/** Kysely's builders are functions or instances of classes, and the nodes that they give are plain objects. */
function isBuilder(value: unknown): value is object {
  return typeof value === "function" || (isRecord(value) && Object.getPrototypeOf(value) !== Object.prototype);
}

/** `owner` is the object that a method was read from. Its private fields cannot be reached through a proxy. */
function strict<T>(builder: T, owner?: object): T {
  if (!isBuilder(builder)) return builder;
  return new Proxy<T & object>(builder, {
    get: memberOf,
    apply: (target, _this, args) => strict((target as Callable).apply(owner, args.map(withStrictBuilder))),
  });
}

/** Makes a callback, or each one in a list, get builders that keep `undefined`. Anything else stays as it is. */
export function withStrictBuilder<T>(argument: T): T {
  if (Array.isArray(argument)) return argument.map(withStrictBuilder) as T;
  if (typeof argument !== "function") return argument;
  return ((...builders: unknown[]) => argument(...builders.map((builder) => strict(builder)))) as T;
}

/**
 * Kysely's tag for SQL in queries. Its values are sent as parameters.
 *
 * @example
 * await repo.all(repo.from(Post).where(sql<boolean>`length(title) < ${20}`));
 */
export const sql: Sql = strict(kyselySql);
