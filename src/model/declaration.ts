import type {
  Collation,
  DefaultPrivileges,
  Extension,
  Namespace,
  RawObject,
  Sequence,
} from "./declarations/objects.js";
import type { Aggregate, Operator, Routine } from "./declarations/routines.js";
import type { TypeDeclaration } from "./declarations/types.js";
import type { View } from "./declarations/views.js";
import type { Model } from "./model.js";

/** A shared symbol, so that models made by one copy of moult are known to another. */
const TAG = Symbol.for("moult.declaration");

interface Tagged {
  kind: string;
  [TAG]?: true;
}

/** What stands at the top level of a schema: a model, a view, a type, a function, and so on. */
export type Declaration =
  | Model
  | View
  | TypeDeclaration
  | Sequence
  | Routine
  | Aggregate
  | Operator
  | Collation
  | Extension
  | Namespace
  | DefaultPrivileges
  | RawObject;

const TOP_LEVEL: Record<Declaration["kind"], true> = {
  model: true,
  view: true,
  enum: true,
  domain: true,
  composite: true,
  range: true,
  sequence: true,
  routine: true,
  aggregate: true,
  operator: true,
  collation: true,
  extension: true,
  namespace: true,
  defaultPrivileges: true,
  raw: true,
};

/**
 * A function that gives a model or another declaration, as in `() => Post`, so that two can refer to each other.
 * With a call signature here, TypeScript would give up on inferring their types.
 */
// biome-ignore lint/complexity/noBannedTypes: see above
export type Thunk = Function;

/** Options with no key that `Known` lacks. TypeScript skips that check for an inferred type. */
export type Exact<Given, Known> = Given & Record<Exclude<keyof Given, keyof Known>, never>;

export type OneOrMany<T> = T | readonly T[];

export function tagged<const T extends { kind: string }>(value: T): T {
  (value as Tagged)[TAG] = true;
  return Object.freeze(value);
}

/** The `kind` of a value that one of moult's functions made, such as `schema` or `field.text`. */
export function kindOf(value: unknown): string | undefined {
  return typeof value === "object" && (value as Tagged | null)?.[TAG] ? (value as Tagged).kind : undefined;
}

export function isDeclaration(value: unknown): value is Declaration {
  const kind = kindOf(value);
  return kind !== undefined && Object.hasOwn(TOP_LEVEL, kind);
}

export function isModel(value: unknown): value is Model {
  return kindOf(value) === "model";
}

export function listOf<T>(value: OneOrMany<T> | undefined): readonly T[] {
  if (value === undefined) return [];
  return Array.isArray(value) ? value : [value as T];
}
