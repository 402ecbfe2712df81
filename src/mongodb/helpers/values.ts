// What a query or an update can say only on MongoDB.

import type { Expression, SqlBool } from "kysely";
import { BSONRegExp, type Document } from "mongodb";
import { invalidValue } from "../../repo/errors.js";
import { expression } from "../../repo/query/expressions.js";
import { requireComplete } from "../../repo/values/checks.js";
import { InPlaceChange } from "../../repo/values/in-place.js";
import { fragmentNode } from "../repo/query/fragment.js";
import { isPlainObject } from "../schema/json.js";
import { jsonValue } from "../values/encode.js";

const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;

/**
 * A condition in MongoDB's own language, by the names and in the types that documents store. It is sent as it is, so
 * put a user's value under `$eq`, and never in the place of an operator.
 *
 * @example
 * await repo.all(repo.from(Post).where(fragment({ "meta.lang": { $eq: lang } })));
 */
export function fragment(filter: Document): Expression<SqlBool> {
  if (!isPlainObject(filter))
    throw invalidValue(
      "fragment",
      "was given something that is no filter",
      "Give it an object, such as { visits: { $gt: 5 } }.",
    );
  // The driver would leave out what is `undefined`, and the filter would match more.
  requireComplete(filter, "fragment");
  return expression<SqlBool>(fragmentNode(filter));
}

/**
 * A regular expression for a `fragment`, in the syntax of PCRE and with its flags `imsux`.
 *
 * @example
 * fragment({ title: regex("^hello", "i") })
 */
export function regex(pattern: string, flags = ""): BSONRegExp {
  if (typeof pattern === "string" && !pattern.includes("\0") && /^[imsux]*$/.test(flags))
    return new BSONRegExp(pattern, flags);
  throw invalidValue(
    "regex",
    "was given something other than a pattern and its flags",
    'Write it like regex("^a", "i").',
  );
}

/**
 * A condition in JavaScript, which the server runs with each document as `this`. Values go in `scope`, never in the code.
 *
 * @example
 * repo.from(Post).where(javascript("this.visits > least", { least: 5 }))
 */
export function javascript(code: string, scope: Readonly<Record<string, unknown>> = {}): Expression<SqlBool> {
  const names = Object.keys(scope);
  if (typeof code !== "string" || !names.every((name) => IDENTIFIER.test(name))) {
    throw invalidValue(
      "javascript",
      "was given something other than code and the values of its variables",
      'Write it like javascript("this.a > b", { b: 1 }).',
    );
  }
  requireComplete(scope, "javascript");
  const body = `function (document, values) { return Boolean((function (${names.join(", ")}) { return (${code}\n); }).apply(document, values)); }`;
  return fragment({
    $expr: {
      $function: { body, args: ["$$ROOT", { $literal: jsonValue(Object.values(scope), "javascript") }], lang: "js" },
    },
  });
}

/**
 * In an update, sets one key of a JSON field or of an embed, and leaves the others as they are stored. In a string a
 * dot leads into an object. In a list each key stands for itself.
 *
 * @example
 * await repo.update(post, { meta: changeMap("author.name", "Ada") });
 */
export function changeMap(path: string | readonly (string | number)[], value: unknown): never {
  const keys = typeof path === "string" ? path.split(".") : path;
  if (!Array.isArray(keys) || keys.length === 0)
    throw invalidValue("changeMap", "has no key", "Give it a key, or a list of keys.");
  requireComplete(value, "changeMap");
  // `never` lets it stand for a value of any field's type.
  return new InPlaceChange(keys.map(String), value) as never;
}

/**
 * In an update, sets one element of an array, or with `key` one key of that element.
 *
 * @example
 * await repo.update(post, { tags: changeArray(0, "news") });
 * await repo.update(order, { items: changeArray(2, "count", 5) });
 */
export function changeArray(position: number, ...change: [value: unknown] | [key: string, value: unknown]): never {
  if (!Number.isSafeInteger(position) || position < 0)
    throw invalidValue("changeArray", `was given the position ${position}`, "Give a whole number from 0 up.");
  return change.length === 2
    ? changeMap([position, ...change[0].split(".")], change[1])
    : changeMap([position], change[0]);
}
