import type { MigrationClash } from "../../core/backend/offline.js";
import type { StateOptions } from "../../core/options.js";
import { listFiles } from "../../migrations/files.js";
import { loadGenerated } from "../../migrations/load.js";
import { collectionId, collectionOf, idOf, kindInId, nameInId, schemaOf } from "../schema/ids.js";
import type { MongoObject } from "../schema/objects.js";
import type { Sides } from "./action.js";
import { migrationReader } from "./reader.js";
import { clashIn, sidesOf } from "./transitions.js";

/** The id of something that a migration changes or builds on, and that an earlier one has dropped or renamed. */
function goneIn(gone: ReadonlySet<string>, { before, after }: Sides): string | undefined {
  const [from, to] = [schemaOf(before), schemaOf(after)];
  const altered = [...from.keys()].filter((id) => to.has(id));
  const builtOn = after.map((object) => collectionId(collectionOf(object))).filter((id) => !to.has(id));
  return [...altered, ...builtOn].find((id) => gone.has(id));
}

/** Finds, with no database, the generated migrations that do not know of an earlier one's change, as after a merge. */
export async function findClashes(options: StateOptions): Promise<MigrationClash[]> {
  const objects = new Map<string, MongoObject>();
  const gone = new Set<string>();
  const changedBy = new Map<string, string>();
  const clashes: MigrationClash[] = [];
  for (const { version, name, label, file = label, transition } of await loadGenerated(
    await listFiles(options),
    migrationReader,
  )) {
    const sides = sidesOf(transition, "up");
    const id = clashIn(objects, sides) ?? goneIn(gone, sides);
    if (id !== undefined) {
      const message = `The up of ${label} does not know that the ${kindInId(id)} ${nameInId(id)} was changed by ${changedBy.get(id)}.`;
      clashes.push({ version, name, file, direction: "up", object: id, message });
    }
    for (const each of sides.before.map(idOf)) {
      objects.delete(each);
      gone.add(each);
    }
    for (const object of sides.after) {
      objects.set(idOf(object), object);
      gone.delete(idOf(object));
    }
    for (const object of [...sides.before, ...sides.after]) changedBy.set(idOf(object), label);
  }
  return clashes;
}
