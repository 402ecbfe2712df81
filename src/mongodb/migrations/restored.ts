// A collection comes back from the trash as it was, which may be more or less than the call that creates it says.

import { introspect } from "../catalog/introspect.js";
import type { Connection } from "../connection/connection.js";
import { partsOf } from "../plan/changes.js";
import type { Draft } from "../plan/draft.js";
import { collectionDefinition, type Subject } from "../plan/trash/entry.js";
import { collectionRestore } from "../plan/trash/use.js";
import { idOf } from "../schema/ids.js";
import type { Schema } from "../schema/objects.js";
import type { SchemaAction } from "./action.js";
import { sidesWithout } from "./plan-action.js";

export function restoredFields({ collections }: Draft): Subject[] {
  return collections.flatMap(({ name, trash }) =>
    (trash?.restoredFields ?? []).map((field) => ({ collection: name, field })),
  );
}

export function comesBackDifferent({ collections }: Draft): boolean {
  return collections.some((change) => {
    const entry = collectionRestore(change)?.entry;
    return entry?.isPresent && entry.definition !== collectionDefinition(partsOf(change.to));
  });
}

/**
 * After a call, the ids of the fields and indexes that came back with their collection and that no call has declared.
 * `former` is the database before the call, and `earlier` is this list as it was then.
 */
export async function stillUndeclared(
  connection: Connection,
  action: SchemaAction,
  former: Schema,
  earlier: readonly string[],
): Promise<string[]> {
  const { after } = sidesWithout(action, former, earlier);
  const created = after.filter(
    (object) => object.kind === "collection" && !former.has(idOf(object)) && !object.hints?.renamedFrom,
  );
  const live = created.length > 0 ? await introspect(connection, new Set(created.map(({ name }) => name))) : new Map();
  const declared = new Set(after.map(idOf));
  return [...earlier, ...live.keys()].filter((id) => !declared.has(id));
}
