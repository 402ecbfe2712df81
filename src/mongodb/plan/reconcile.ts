import { isEqual } from "../../core/compare.js";
import { RefusedError } from "../../core/errors.js";
import { type Reconciliation, reconcileObjects } from "../../core/plan/reconcile.js";
import { collectionId, idOf, nameInId } from "../schema/ids.js";
import { signatureOf } from "../schema/indexes.js";
import { defined } from "../schema/json.js";
import type { Collection, Index, MongoObject } from "../schema/objects.js";
import type { Comparison } from "./renames.js";

/** Where a model does not say, these stay as they are. Sharding a collection by hand is no drift. */
const SETTINGS = ["capped", "timeseries", "shardKey"] as const;

/** Where a model does not say, these stay as they were when the collection was adopted. */
const RULES = [
  "comment",
  "validator",
  "keywords",
  "validationLevel",
  "validationAction",
  "expireAfterSeconds",
] as const;

function completed(desired: Collection, live: Collection, { recorded }: Comparison): Collection {
  const entry = recorded.get(idOf(desired)) as { declared: Collection; catalog?: Collection } | undefined;
  const isUnsaid = (name: keyof Collection): boolean =>
    desired[name] === undefined && entry?.declared[name] === undefined;
  const kept = [
    ...SETTINGS.filter(isUnsaid).map((name) => [name, live[name]]),
    ...RULES.filter(isUnsaid).map((name) => [name, (entry?.catalog ?? live)[name]]),
  ];
  return { ...desired, ...defined(Object.fromEntries(kept)) };
}

/** An index that is adopted keeps a lifetime that the model does not mention. */
function completedIndex(desired: Index, live: Index, { recorded }: Comparison): Index {
  const entry = recorded.get(idOf(desired)) as { declared: Index; catalog?: Index } | undefined;
  const { expireAfterSeconds } = entry?.catalog ?? live;
  const isUnsaid = desired.expireAfterSeconds === undefined && entry?.declared.expireAfterSeconds === undefined;
  return isUnsaid && isEqual(desired.keys, live.keys) ? defined({ ...desired, expireAfterSeconds }) : desired;
}

export function nameTaken(what: string): RefusedError {
  return new RefusedError("name_taken", what, {
    hint: "moult never replaces what it does not manage. Drop that, or choose another name.",
  });
}

function requireAdoptable(desired: MongoObject, live: MongoObject): void {
  if (live.observed?.isView) throw nameTaken(`${live.name} is a view, and a model needs a collection.`);
  if (desired.kind === "index" && live.kind === "index" && signatureOf(desired) !== signatureOf(live)) {
    throw nameTaken(`The index ${nameInId(idOf(live))} is there already, with another definition.`);
  }
}

export function reconcile(state: Comparison): Reconciliation<MongoObject> {
  return reconcileObjects(state, {
    parentOf: (object) => (object.kind === "collection" ? undefined : collectionId(object.collection)),
    sameMeaning: () => false,
    requireAdoptable,
    complete(desired, live) {
      if (desired.kind === "index") return completedIndex(desired, live as Index, state);
      return desired.kind === "collection" ? completed(desired, live as Collection, state) : desired;
    },
  });
}
