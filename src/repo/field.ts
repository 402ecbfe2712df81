import type { TypeReference } from "../model/declarations/types.js";
import type { FieldType } from "../model/fields/field-types.js";
import { typeParts } from "../model/fields/type-names.js";
import type { Model } from "../model/model.js";
import type { ResolvedField } from "../model/resolve/fields.js";
import { isSql } from "../model/sql.js";
import { ownValue } from "./records.js";
import type { Shape } from "./shape.js";

/** The groups of types that are read, written and cast alike. */
export type ValueKind =
  | "string"
  | "integer"
  | "bigint"
  | "float"
  | "decimal"
  | "boolean"
  | "binary"
  | "uuid"
  | "date"
  | "time"
  | "datetime"
  | "interval"
  | "json"
  | "enum"
  | "embed"
  | "other";

/** What a field holds. For an array, all but `array` describes one element. */
interface ValueType {
  kind: ValueKind;
  array?: boolean;
  as?: "string" | "number" | "bigint";
  size?: number;
  bits?: number;
  precision?: number;
  scale?: number;
  /** A time or a timestamp without a time zone. */
  zoneless?: boolean;
  /** MongoDB stores it as an ObjectId, whatever its kind. */
  objectId?: boolean;
  labels?: readonly string[];
  embed?: Shape;
}

export interface Field extends ValueType {
  name: string;
  column: string;
  /** As in `weather.prcp`, for messages. */
  label: string;
  nullable: boolean;
  /** An insert may leave it out, because the database or the Repo fills it. */
  filled: boolean;
  /** The database always generates it, so no write may set it. */
  computed: boolean;
  virtual: boolean;
  /** The Repo sets the field to the present time on insert, or on insert and on every update. */
  setToNowOn?: "insert" | "update";
  hasDefault: boolean;
  /** The default, where that is a value and not SQL. */
  defaultValue?: unknown;
}

/** Passed in, because `shape.ts` imports this file. */
type ShapeOf = (model: Model, name: string) => Shape;

const PLAIN_TYPES = new Map<string, ValueType>([
  ["text", { kind: "string" }],
  ["smallint", { kind: "integer", bits: 16 }],
  ["integer", { kind: "integer", bits: 32 }],
  ["float", { kind: "float" }],
  ["double precision", { kind: "float" }],
  ["real", { kind: "float" }],
  ["boolean", { kind: "boolean" }],
  ["binary", { kind: "binary" }],
  ["uuid", { kind: "uuid" }],
  ["date", { kind: "date" }],
  ["json", { kind: "json" }],
  ["jsonb", { kind: "json" }],
]);

const OTHER: ValueType = { kind: "other" };

/**
 * A custom field with `as: typed<T>()` is read as the built-in type that it is based on, such as a domain's base type.
 */
function underlyingType(reference: TypeReference, embed: (model: Model) => Shape): ValueType {
  if (typeof reference === "string") {
    const { base, array } = typeParts(reference);
    return { ...(PLAIN_TYPES.get(base) ?? OTHER), array };
  }
  if (reference.kind === "domain") return underlyingType(reference.type, embed);
  return reference.kind === "field" ? valueType(reference.type, embed) : OTHER;
}

function valueType(type: FieldType, embed: (model: Model) => Shape): ValueType {
  switch (type.base) {
    case "string":
      return { kind: "string", size: type.size ?? undefined, objectId: type.objectId };
    case "bigint":
      return { kind: "bigint", bits: 64, as: type.as, objectId: type.objectId };
    case "decimal": {
      const scale = type.scale ?? (type.precision === undefined ? undefined : 0);
      return { kind: "decimal", as: type.as, precision: type.precision, scale };
    }
    case "time":
    case "datetime":
      return { kind: type.base, zoneless: !type.zone };
    case "interval":
      return { kind: "interval" };
    case "enum":
      return { kind: "enum", labels: type.enum.labels };
    case "array":
      return { ...valueType(type.of, embed), array: true };
    case "embed":
      return { kind: "embed", embed: embed(type.model), array: type.many };
    default:
      return PLAIN_TYPES.get(type.base) ?? OTHER;
  }
}

export function storedField(owner: string, resolved: ResolvedField, shapeOf: ShapeOf): Field {
  const { name, column, type, options, nullable, hasDefault, computed } = resolved;
  const label = `${owner}.${name}`;
  const embed = (model: Model): Shape => shapeOf(model, label);
  const isTyped = type.base === "custom" && "as" in options;
  return {
    ...(isTyped ? underlyingType(type.type, embed) : valueType(type, embed)),
    name,
    column,
    label,
    nullable,
    hasDefault,
    computed,
    filled: hasDefault || options.stamp !== undefined,
    virtual: false,
    setToNowOn: options.stamp,
    defaultValue: isSql(options.default) ? undefined : options.default,
  };
}

export function virtualField(owner: string, name: string, type: FieldType | undefined, shapeOf: ShapeOf): Field {
  const label = `${owner}.${name}`;
  const embed = (model: Model): Shape => shapeOf(model, label);
  return {
    ...(type ? valueType(type, embed) : OTHER),
    name,
    column: name,
    label,
    nullable: true,
    hasDefault: false,
    computed: false,
    filled: false,
    virtual: true,
  };
}

/** What is written for a field of an embed: the value given, else the present time or the field's default. */
export function embeddedOrDefault(field: Field, object: object): unknown {
  const given = ownValue(object, field.name);
  if (given !== undefined) return given;
  return field.setToNowOn ? new Date() : (field.defaultValue ?? null);
}
