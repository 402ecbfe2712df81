import type { CollectionChange } from "../changes.js";
import type { Entry, Overwrite, Subject } from "./entry.js";

/** The trash, as one plan sees it. Its entries are oldest first. */
export interface TrashScope {
  /** The collection that describes the entries. */
  catalog: string;
  /** The names that a new entry's collection cannot have. */
  taken: ReadonlySet<string>;
  /** In milliseconds. Left out if the trash is off. */
  keepFor: number | undefined;
  byRollback: boolean;
  migration?: string;
  call?: string;
  /** Those that an interrupted attempt began, and that this one adds to. */
  begun: readonly Entry[];
  /** Those of the run that is undone, or of an interrupted run that the models have turned away from. */
  restorable: readonly Entry[];
  /** For `auto`: those among which it looks for what a rollback has dropped. */
  earlier?: readonly Entry[];
  /** Both names of each collection that the run renames. An interrupted run may have left it under either. */
  renamed?: readonly (readonly [string, string])[];
  /** The fields whose values are in their documents if they have no entry, since the run was interrupted. */
  accountedFor?: readonly Subject[];
  /** Those of the run that is undone, whether it kept the values or not. */
  overwritten?: readonly Overwrite[];
}

/** Those of these subjects that are the collection of a change, or fields of it. */
export function inCollection<T extends Subject>(
  subjects: readonly T[] | undefined,
  { name, liveName }: CollectionChange,
  { renamed = [] }: TrashScope,
): T[] {
  const otherNames = renamed.filter((pair) => pair.includes(name) || pair.includes(liveName)).flat();
  const names = [name, liveName, ...otherNames];
  return (subjects ?? []).filter(({ collection }) => names.includes(collection));
}
