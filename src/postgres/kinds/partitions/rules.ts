import { RefusedError } from "../../../core/errors.js";
import { attachmentTo } from "../../online/partitioning/route.js";
import { ownershipUnlessCreated, parentOwnership } from "../../plan/access/right.js";
import type { Context } from "../../plan/context.js";
import { tableId } from "../../plan/lookup.js";
import { alterTable } from "../../plan/statements/sql.js";
import { link, milestone, type Statement } from "../../plan/statements/statement.js";
import type { QualifiedName } from "../../schema/common.js";
import { idOf } from "../../schema/ids.js";
import type { Column, Partition } from "../../schema/objects.js";
import { qualifiedName } from "../../schema/quote.js";
import type { Rule } from "../rule.js";
import { addParentChecks, dropInheritedConstraints, inheritedChecks } from "../tables/inheritance.js";
import { attachLocks, detachLocks } from "./locks.js";

/** A partition is created as a plain table and then attached. `ATTACH PARTITION` blocks no writes to the parent. */
function attach(partition: Partition, context: Context): Statement[] {
  const { parent } = partition;
  const action = `ATTACH PARTITION ${qualifiedName(partition)} ${partition.bound}`;
  const statements: Statement[] = [
    // A table that becomes a partition has its parent's checks from before.
    ...(attachmentTo(tableId(partition), context) ? [] : addParentChecks(partition, parent, context)),
    {
      ...alterTable(parent, action),
      lock: { table: partition, mode: "ACCESS EXCLUSIVE" },
      otherLocks: attachLocks(partition, context),
      slow: { object: qualifiedName(partition), work: "scans" },
    },
  ];
  const columns = [parent, partition].flatMap((table) => context.to.partsOf(table, "column").map(idOf));
  const own = context.to.partsOf(partition, "index", "key", "exclusion", "check").map(idOf);
  const siblings = context.from.childrenOf(parent).map((sibling) => milestone.detached(tableId(sibling)));
  link(statements[0], {
    dependsOn: [...columns, ...columns.map(milestone.filled), ...own, ...siblings, milestone.copiedOut],
    destroys: [milestone.cleared(tableId(partition)), milestone.cleared(tableId(parent))],
  });
  return statements;
}

function detach(partition: Partition, context: Context): Statement[] {
  const { parent } = partition;
  const ancestors = [parent, ...context.from.ancestorsOf(parent)];
  const keys = ancestors.flatMap((ancestor) => context.from.partsOf(ancestor, "foreignKey"));
  // If the table already had the parent's foreign key when it was attached, that key has kept its own name.
  const own = keys.length > 0 ? context.to.partsOf(partition, "foreignKey") : [];
  const regained = own.filter((key) => context.actions.get(idOf(key)) === "create");
  const kept = [...inheritedChecks(partition, [parent], context.from), ...keys, ...regained].map((each) => each.name);
  return [
    {
      ...alterTable(parent, `DETACH PARTITION ${qualifiedName(partition)}`),
      otherLocks: detachLocks(partition, context),
      priority: context.to.table(partition) ? undefined : "last",
      creates: [partition, ...ancestors].map((table) => milestone.detached(tableId(table))),
    },
    ...(context.isRemoved(tableId(partition)) ? [] : dropInheritedConstraints(partition, [...new Set(kept)])),
  ];
}

/** `ATTACH PARTITION` needs the same columns in both tables. Unmanaged columns can make them differ. */
function requireSameColumns(partition: Partition, context: Context): void {
  const { to } = context;
  if (!to.table(partition.parent)) return;
  const lackedBy = (table: QualifiedName, other: QualifiedName): Column[] =>
    to.partsOf(other, "column").filter((column) => !to.column(table, column.name));
  const [odd] = [...lackedBy(partition, partition.parent), ...lackedBy(partition.parent, partition)];
  if (!odd) return;
  const message = `${qualifiedName(partition)} cannot be attached to ${qualifiedName(partition.parent)}, since only one of them has ${context.named(odd)}.`;
  throw new RefusedError("dependent_object", message, {
    hint: "Bring that column and that partition into the models first, or drop the column.",
  });
}

export const partition: Rule<Partition> = {
  label: () => "partition",
  describe: (object) => `OF ${qualifiedName(object.parent)} ${object.bound}`,
  create: attach,
  drop: detach,
  survivesRetype: () => true,
  references: (object) => [tableId(object.parent)],
  droppedWith: () => [],
  followRenames: (object, names) => ({ ...names.relation(object), parent: names.relation(object.parent) }),
  validate: requireSameColumns,
  rightsToChange: (object, context) => [
    ...ownershipUnlessCreated(tableId(object.parent), context),
    ...(context.actions.get(idOf(object)) === "create" ? parentOwnership(object, context) : []),
  ],
  isAttachment: true,
  controlledBy: (object) => tableId(object),
};
