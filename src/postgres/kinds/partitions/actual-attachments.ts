import { sameForm } from "../../../core/compare.js";
import type { Sides } from "../../plan/context.js";
import { Lookup, tableOf } from "../../plan/lookup.js";
import type { Comparison, Recorded } from "../../plan/record.js";
import { idOf, schemaOf } from "../../schema/ids.js";
import type { QualifiedName, Schema } from "../../schema/objects.js";
import { indexesOf, isIndexOwner } from "./attached-indexes.js";

/** Whether the models leave unchanged a partition's parent and bound, its indexes, and its parent's indexes. */
function isDeclaredAlike(table: QualifiedName, before: Lookup, after: Lookup): boolean {
  const partition = after.partition(table);
  if (!partition || !sameForm(before.partition(table), partition)) return false;
  const indexes = [table, partition.parent].flatMap((each) => [...indexesOf(each, before), ...indexesOf(each, after)]);
  return indexes.map(idOf).every((id) => sameForm(before.objects.get(id), after.objects.get(id)));
}

/**
 * The server may have attached a different index of a partition than the declared one, and the snapshot records that.
 * It is not drift, and is left alone until the models change those indexes. But the plan must know which index is
 * attached, since dropping the parent's index drops that one too.
 */
export function withActualAttachments(sides: Sides, { live, recorded, desired, restores }: Comparison): Sides {
  const actual = [...live.values()].filter(isIndexOwner).flatMap((index) => {
    const assumed = sides.from.get(idOf(index));
    return isIndexOwner(assumed) && assumed.partOf !== index.partOf ? [{ ...assumed, partOf: index.partOf }] : [];
  });
  if (actual.length === 0) return sides;
  const before = new Lookup(schemaOf([...recorded.values()].map((entry) => entry.declared)));
  const after = new Lookup(desired);
  const staying = actual.filter((index) => !restores && isDeclaredAlike(tableOf(index), before, after));
  return {
    ...sides,
    from: new Map([...sides.from, ...schemaOf(actual)]),
    to: new Map([...sides.to, ...schemaOf(staying)]),
  };
}

/**
 * An older snapshot may record that the declared index was not attached, but not that another index of the partition
 * was attached instead. Returns the entries with that attachment filled in, so that it does not count as drift.
 */
export function withImpliedAttachments(recorded: Recorded, live: Schema): Recorded {
  const passedOver = [...recorded.values()].flatMap(({ declared, catalog }) =>
    isIndexOwner(declared) && isIndexOwner(catalog) && declared.partOf && !catalog.partOf ? [declared] : [],
  );
  if (passedOver.length === 0) return recorded;
  const [entries, side] = [new Map(recorded), new Lookup(live)];
  for (const declared of passedOver) {
    const taken = indexesOf(tableOf(declared), side).find(({ partOf }) => partOf === declared.partOf);
    const entry = taken && recorded.get(idOf(taken));
    if (!taken || !isIndexOwner(entry?.catalog)) continue;
    entries.set(idOf(taken), { ...entry, catalog: { ...entry.catalog, partOf: taken.partOf } });
  }
  return entries;
}
