import type { Schema, SchemaObject } from "../schema/objects.js";

/** What the snapshot keeps of one object. */
export interface Entry {
  declared: SchemaObject;
  /** What the catalog showed just after. Left out for a grant that says what PostgreSQL gives by itself. */
  catalog?: SchemaObject;
  /** A `renamedFrom` that the model once had. A generated migration for that rename then knows that it is made. */
  onceRenamedFrom?: string;
}

export type Recorded = ReadonlyMap<string, Entry>;

/** The three schemas that a plan is made from. */
export interface Comparison {
  desired: Schema;
  /** Only what this run answers for: whatever is here and not desired is dropped. */
  recorded: Recorded;
  live: Schema;
  defaultSchema: string;
  /** Ids that an interrupted run was at work on. They are moult's, but the snapshot says nothing true of them. */
  unsettled?: ReadonlySet<string>;
  /** `desired` is how things once were, and its renames are to be made whatever the snapshot says. */
  restores?: boolean;
}

/** Whether moult made or adopted the object with this id. */
export function isOurs(id: string, { recorded, unsettled }: Comparison): boolean {
  return recorded.has(id) || Boolean(unsettled?.has(id));
}
