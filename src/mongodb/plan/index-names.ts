import { groupBy } from "../../core/lists.js";
import { isOurs } from "../../core/plan/reconcile.js";
import { idOf, schemaOf } from "../schema/ids.js";
import { signatureOf } from "../schema/indexes.js";
import type { Index, MongoObject, Schema } from "../schema/objects.js";
import type { Comparison } from "./renames.js";

const isIndex = (object: MongoObject | undefined): object is Index => object?.kind === "index";

/** Whether the model now gives its own name to an index that moult has under another. */
function isRenamed(wanted: Index, live: Index, state: Comparison): boolean {
  const recorded = state.recorded.get(idOf(live))?.declared;
  const formerly = (isIndex(recorded) && recorded.hints?.nameInModel) || live.name;
  return Boolean(wanted.hints?.hasOwnName) && isOurs(idOf(live), state) && formerly !== wanted.name;
}

/**
 * MongoDB cannot rename an index, and refuses a second one with the same definition. So an index that is there under
 * another name keeps that name, as after a collection is renamed or adopted.
 */
export function withLiveIndexNames(state: Comparison): Schema {
  const liveIndexes = groupBy([...state.live.values()].filter(isIndex), (index) => index.collection);
  function matched(wanted: Index): Index {
    const same = liveIndexes.get(wanted.collection)?.find((index) => signatureOf(index) === signatureOf(wanted));
    if (!same || state.desired.has(idOf(same)) || isRenamed(wanted, same, state)) return wanted;
    return { ...wanted, name: same.name, hints: { ...wanted.hints, nameInModel: wanted.name } };
  }
  return schemaOf([...state.desired.values()].map((object) => (isIndex(object) ? matched(object) : object)));
}
