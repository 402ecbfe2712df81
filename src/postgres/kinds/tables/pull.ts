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
} from "../../../model/source/code.js";
import { singular } from "../../../model/source/names.js";
import { addAssociations } from "../../pull/associations.js";
import { Draft, type Drafts } from "../../pull/draft.js";
import type { Inventory } from "../../pull/inventory.js";
import type { Namer } from "../../pull/namer.js";
import { parametersCode } from "../../pull/values.js";
import type { Writer } from "../../pull/writer.js";
import { idOf } from "../../schema/ids.js";
import type { Table } from "../../schema/objects.js";
import { fieldEntries, overridesCode } from "../columns/pull.js";
import { checkEntry, foreignKeyCode } from "../constraints/pull.js";
import { indexCode, indexedOptions } from "../indexes/pull.js";
import { constraintCode } from "../keys/pull.js";
import { boundCode, parentIndexesCode, partitionKeyCode } from "../partitions/pull.js";
import { policyEntry } from "../policies/pull.js";
import { relationPartOptions } from "./pull-parts.js";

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
    ...relationPartOptions(table, inventory, fieldOf),
  };
}

function tableCode(draft: Draft, drafts: Drafts, inventory: Inventory): Call {
  const { table, parents } = draft;
  const partition = inventory.partition(table);
  // Write the fields and `parentIndexes` first. They add to `draft.covered` the parts that `tableOptions` must skip.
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

/** Parents come before their children. A table whose parent is not among the objects gets no model. */
export function draftTables(inventory: Inventory, namer: Namer): Drafts {
  const drafts = new Map<string, Draft>();
  function draftOf(table: Table | undefined): Draft | undefined {
    if (!table) return undefined;
    const known = drafts.get(idOf(table));
    if (known) return known;
    const parents = inventory.parentsOf(table).map((parent) => draftOf(inventory.table(parent)));
    if (!parents.every((parent) => parent !== undefined)) return undefined;
    // A partition goes in its parent's file. It reads the parent while it loads, which could fail in an import cycle.
    const file = table.inherits ? undefined : parents[0]?.binding.file;
    const draft = new Draft(
      table,
      namer.bind(table, { schema: table.schema, noun: singular(table.name), file }),
      parents,
      inventory,
    );
    drafts.set(idOf(table), draft);
    return draft;
  }
  for (const table of inventory.all("table")) draftOf(table);
  return drafts;
}

export const table: Writer = {
  declare: ({ drafts, inventory }) => ({
    bindings: [...drafts.values()].map(({ binding }) => binding),
    write() {
      addAssociations(drafts, inventory);
      for (const draft of drafts.values()) draft.binding.code = tableCode(draft, drafts, inventory);
    },
  }),
};
