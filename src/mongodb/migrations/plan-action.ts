import type { Document } from "mongodb";
import { MoultError } from "../../core/errors.js";
import { withValidator } from "../auto/interrupted.js";
import { factsOf, refuseReserved } from "../auto/state.js";
import type { Connection } from "../connection/connection.js";
import { partsOf } from "../plan/changes.js";
import { type Draft, draftBetween } from "../plan/draft.js";
import { TEMPORARY_PREFIX } from "../plan/steps/indexes.js";
import { mongoshCall } from "../plan/steps/mongosh.js";
import { toJson, withoutPasswords } from "../schema/extended-json.js";
import { byCollection, collectionIn, idOf, schemaOf } from "../schema/ids.js";
import type { Collection, MongoObject, Schema } from "../schema/objects.js";
import type { SchemaAction, Sides } from "./action.js";

export const commandText = (command: Document): string =>
  mongoshCall("db.runCommand", withoutPasswords(toJson(command)));

/** The database with the validators that these collections had, and the names of the collections that this applies to. */
function rewound(live: Schema, former: Schema): { live: Schema; resumed: Set<string> } {
  const result = { live, resumed: new Set<string>() };
  for (const parts of byCollection(former).values()) {
    const isSame = (object: { observed?: { uuid?: string } }): boolean =>
      object.observed?.uuid === parts.collection.observed?.uuid;
    const collection = [...live.values()].find(
      (object): object is Collection => object.kind === "collection" && isSame(object),
    );
    if (!collection) continue;
    result.live = withValidator(result.live, collection, partsOf(parts));
    result.resumed.add(collection.name);
  }
  return result;
}

interface Circumstances {
  /** The database as it was when an interrupted migration began on this action. */
  former?: Schema;
  /** For the reverse of a `change`: the ids of what was there before it. */
  kept?: readonly string[];
  /** The ids of what came back from the trash with its collection. The call is written for a database without it. */
  undeclared?: readonly string[];
}

export function sidesWithout(action: SchemaAction, live: Schema, undeclared: readonly string[]): Sides {
  return action.sides(new Map([...live].filter(([id]) => !undeclared.includes(id))));
}

export function draftAction(
  connection: Connection,
  action: SchemaAction,
  live: Schema,
  { former, kept = [], undeclared = [] }: Circumstances = {},
): Draft {
  refuseReserved(connection, action.collections);
  const missing = action.needs.find((name) => !collectionIn(former ?? live, name));
  if (missing !== undefined) {
    throw new MoultError("migration_failed", `There is no collection ${missing}.`, {
      hint: "Mend the migration or the database, and run it again.",
    });
  }
  const sides = sidesWithout(action, former ?? live, undeclared);
  const after = schemaOf(sides.after);
  const stays = (object: MongoObject): boolean =>
    object.kind !== "field" && kept.includes(idOf(object)) && !after.has(idOf(object));
  const before = schemaOf(sides.before.filter((object) => !stays(object)));
  const facts = { ...factsOf(connection), ...(kept.length > 0 && { undo: { keepsValues: new Set(kept) } }) };
  if (!former) return draftBetween({ live, before, after }, facts);
  const { live: rewoundLive, resumed } = rewound(live, former);
  const unsettled = new Set(
    sides.after.filter((object) => object.kind === "index" && !former.has(idOf(object))).map(idOf),
  );
  const temporary = [...live].filter(
    ([id, { kind, name }]) => kind === "index" && name.startsWith(TEMPORARY_PREFIX) && !former.has(id),
  );
  return draftBetween(
    { live: rewoundLive, before: new Map([...before, ...temporary]), after },
    { ...facts, resumed },
    unsettled,
  );
}
