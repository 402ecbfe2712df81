// Changes that MongoDB cannot make in place. They are refused before anything runs.

import { isEqual } from "../../core/compare.js";
import { RefusedError } from "../../core/errors.js";
import { idOf, nameInId } from "../schema/ids.js";
import { cannotCoexist, startsWithKeys } from "../schema/indexes.js";
import type { Collection } from "../schema/objects.js";
import type { CollectionChange } from "./changes.js";
import { nameTaken } from "./reconcile.js";

const GRANULARITIES = [undefined, "minutes", "hours"];
const COPY = "Declare a new collection, and copy the documents to it with `m.db` in a migration file.";

function impossibility(from: Collection, to: Collection, isRenamed: boolean): [what: string, hint: string] | undefined {
  if (Boolean(from.capped) !== Boolean(to.capped)) return [`${to.capped ? "become" : "stop being"} capped`, COPY];
  const fieldsOf = ({ timeseries }: Collection): unknown[] => [timeseries?.timeField, timeseries?.metaField];
  if (!isEqual(fieldsOf(from), fieldsOf(to))) return ["change whether it is a time series, or by which fields", COPY];
  if (from.timeseries && isRenamed) return ["be renamed, since it is a time series", COPY];
  const [before = 0, after = 0] = [from, to].map(({ timeseries }) => GRANULARITIES.indexOf(timeseries?.granularity));
  if (after < before) return ["get a finer granularity", COPY];
  if (!from.shardKey || startsWithKeys(to.shardKey ?? [], from.shardKey)) return undefined;
  return [
    "change its shard key, other than by adding fields at its end",
    "Run sh.reshardCollection() or sh.unshardCollection() when the cluster has room for it. Then run this again.",
  ];
}

export function refuseImpossible({ name, liveName, from, to, indexes }: CollectionChange): void {
  if (!from || !to) return;
  const [what, hint] = impossibility(from.collection, to.collection, name !== liveName) ?? [];
  if (what) throw new RefusedError("unsupported_change", `The collection ${liveName} cannot ${what}.`, { hint });
  for (const index of indexes.created) {
    const other = to.indexes.find((each) => each.name !== index.name && cannotCoexist(each, index));
    if (other) throw nameTaken(`The index ${nameInId(idOf(index))} cannot be created beside the index ${other.name}.`);
  }
}
