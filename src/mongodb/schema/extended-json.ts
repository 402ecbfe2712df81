// Between the driver's values and Extended JSON. The driver's own conversion either rounds a large Long, or wraps
// every number.

import { BSON, type Document } from "mongodb";
import { hidePasswords } from "../../core/passwords.js";
import { isPlainObject } from "./json.js";
import type { Json, JsonObject } from "./objects.js";

const TYPE_KEY =
  /^\$(?:oid|date|uuid|binary|timestamp|regularExpression|number(?:Int|Long|Double|Decimal)|m(?:in|ax)Key)$/;

function mapValues(object: object, change: (value: unknown) => unknown): Document {
  const given = Object.entries(object).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([key, value]) => [key, change(value)]));
}

export function toJson(value: unknown): Json {
  if (value === null || typeof value === "string" || typeof value === "boolean") return value;
  if (typeof value === "number" && Number.isFinite(value)) return value;
  if (Array.isArray(value)) return value.map(toJson);
  if (isPlainObject(value)) return mapValues(value, toJson);
  if (value instanceof Map) return mapValues(Object.fromEntries(value), toJson);
  if (value instanceof Date) return { $date: value.toISOString() };
  return BSON.EJSON.serialize(value instanceof Uint8Array ? new BSON.Binary(value) : value, { relaxed: false });
}

/** For a command that is shown or stored, such as `createUser`. */
export function withoutPasswords(value: Json): Json {
  if (typeof value === "string") return hidePasswords(value);
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(withoutPasswords);
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [
      key,
      /^pwd$|password/i.test(key) ? "***" : withoutPasswords(item ?? null),
    ]),
  );
}

export function toBson(value: JsonObject): Document;
export function toBson(value: readonly JsonObject[]): Document[];
export function toBson(value: unknown): unknown;
export function toBson(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(toBson);
  if (!isPlainObject(value)) return value;
  const [key = "", other] = Object.keys(value);
  const isTyped = other === undefined && TYPE_KEY.test(key);
  return isTyped ? BSON.EJSON.deserialize(value, { relaxed: false }) : mapValues(value, toBson);
}
