import type { Document } from "mongodb";
import { hashOf } from "../../core/hash.js";
import type { MongoObject, Schema } from "../schema/objects.js";

export interface Sides {
  before: readonly MongoObject[];
  after: readonly MongoObject[];
}

interface Base {
  /** As messages name it, such as `dropTable("posts")`. */
  call: string;
  /** JSON of its other arguments, which tells it from another call on the same names. */
  inputs?: unknown;
  /** The action that undoes it, or else what its author can do about that. */
  reverse: (() => Action) | string;
}

/** A change of the schema. A validator is set as a whole, so its steps depend on what the database has by then. */
export interface SchemaAction extends Base {
  collections: readonly string[];
  /** It throws if the database is not as the call expects. */
  sides(live: Schema): Sides;
  /** Its collections that must exist. A dry run takes them to. */
  needs: readonly string[];
}

export interface CommandAction extends Base {
  /** `null` does nothing. */
  command: Document | null;
}

/** One call of the builder. */
export type Action = SchemaAction | CommandAction;

export function identityOf({ call, inputs = null }: Action): string {
  return `${call} ${hashOf(inputs)}`;
}

/** Tells a call from the same one earlier in its migration. `done` has the identities of the calls before it. */
export function numberedIdentity(action: Action, done: readonly string[]): string {
  const identity = identityOf(action);
  return `${identity} ${done.filter((each) => each === identity).length + 1}`;
}

export function callOf(method: string, ...names: string[]): string {
  return `${method}(${names.map((name) => JSON.stringify(name)).join(", ")})`;
}
