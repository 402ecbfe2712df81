import { foreignKeyCode } from "./associations.js";
import { attachmentOptions, checkEntry, policyEntry } from "./attachments.js";
import {
  Block,
  type Call,
  type Code,
  call,
  isEmpty,
  LazyReference,
  named,
  type Options,
  Reference,
  unless,
  unlessEmpty,
} from "./code.js";
import { fieldEntries, overridesCode } from "./columns.js";
import type { Draft, Drafts } from "./draft.js";
import { constraintCode, indexCode, indexedOptions } from "./indexes.js";
import type { Inventory } from "./inventory.js";
import { boundCode, parentIndexesCode, partitionKeyCode } from "./partitions.js";
import { parametersCode } from "./values.js";

/** A key of one field is declared on that field, unless the field is inherited. */
function primaryKeyCode(draft: Draft): Code | undefined {
  const key = draft.primaryKey;
  if (!key) return draft.parents.length > 0 ? undefined : false;
  if (draft.covered.has(key)) return undefined;
  const isOnField = key.columns.length === 1 && draft.column(key.columns[0] ?? "")?.inherited !== "only";
  const fields = isOnField ? undefined : key.columns.map(draft.fieldOf);
  const options = indexedOptions(key, draft.fieldOf);
  return isEmpty(options) ? fields : { fields, ...options };
}

function tableOptions(draft: Draft, drafts: Drafts, inventory: Inventory): Options {
  const { table, fieldOf, covered } = draft;
  const indexes = inventory.partsOf(table, "index").filter((index) => !covered.has(index));
  const constraints = inventory.partsOf(table, "key", "exclusion", "foreignKey").flatMap((one) => {
    if (covered.has(one) || one === draft.primaryKey) return [];
    return one.kind === "foreignKey" ? foreignKeyCode(one, draft, drafts, inventory) : constraintCode(one, fieldOf);
  });
  return {
    comment: table.comment,
    primaryKey: primaryKeyCode(draft),
    partitionBy: table.partitionBy === undefined ? undefined : partitionKeyCode(table.partitionBy, draft),
    overrides: overridesCode(draft, inventory),
    unlogged: table.unlogged,
    parameters: parametersCode(table.parameters),
    replicaIdentity: table.replicaIdentity,
    indexes: unlessEmpty(indexes.map((index) => indexCode(index, fieldOf))),
    constraints: unlessEmpty(constraints),
    checks: named(inventory.partsOf(table, "check").map(checkEntry)),
    rowSecurity: table.rowSecurity,
    forceRowSecurity: table.forceRowSecurity,
    policies: named(inventory.partsOf(table, "policy").map(policyEntry)),
    ...attachmentOptions(table, inventory, fieldOf),
  };
}

export function tableCode(draft: Draft, drafts: Drafts, inventory: Inventory): Call {
  const { table, parents } = draft;
  const partition = inventory.partition(table);
  // Fields and index parts come first: they mark what the options need not declare again.
  if (partition && parents[0]) {
    const parentIndexes = parentIndexesCode(draft, parents[0], inventory);
    return call("partition", [table.name, new Reference(parents[0].binding), boundCode(partition.bound)], {
      schema: unless(table.schema, parents[0].table.schema),
      parentIndexes,
      ...tableOptions(draft, drafts, inventory),
    });
  }
  const fields = new Block(fieldEntries(draft, inventory));
  return call("schema", [table.name, fields], {
    schema: inventory.schemaOption(table.schema),
    inherits: unlessEmpty(parents.map((parent) => new LazyReference(parent.binding))),
    ...tableOptions(draft, drafts, inventory),
  });
}
