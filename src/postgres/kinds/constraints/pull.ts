import { isEqual } from "../../../core/compare.js";
import { generatedName } from "../../../core/names.js";
import {
  type Call,
  call,
  type Entry,
  LazyReference,
  type Options,
  oneOrList,
  SqlText,
  shortOr,
  unless,
} from "../../../model/source/code.js";
import { visibleName } from "../../compile/sql-text.js";
import type { Draft, Drafts } from "../../pull/draft.js";
import type { Inventory } from "../../pull/inventory.js";
import { relationId } from "../../schema/ids.js";
import type { Check, DomainCheck, ForeignKey } from "../../schema/objects.js";

export function checkEntry(check: Check | DomainCheck): Entry {
  const noInherit = check.kind === "check" ? check.noInherit : undefined;
  const options = { notValid: check.notValid, noInherit, comment: check.comment };
  return [check.name, shortOr(new SqlText(check.expression), "expression", options)];
}

export function targetOf({ references }: ForeignKey, drafts: Drafts): Draft | undefined {
  return drafts.get(relationId(references.schema, references.name));
}

export function keyOptions(key: ForeignKey, child: Draft, parent: Draft | undefined): Options {
  const { columns } = key.references;
  const usual = isEqual(columns, parent ? parent.primaryKey?.columns : ["id"]);
  return {
    references: usual ? undefined : oneOrList(parent ? columns.map(parent.fieldOf) : columns),
    name: unless(key.name, generatedName(key.table, ...key.columns, "fkey")),
    onDelete: key.onDelete,
    onDeleteFields: key.onDeleteColumns?.map(child.fieldOf),
    onUpdate: key.onUpdate,
    match: key.matchFull && "full",
    deferrable: key.deferrable,
    notValid: key.notValid,
  };
}

export function foreignKeyCode(key: ForeignKey, child: Draft, drafts: Drafts, inventory: Inventory): Call {
  const parent = targetOf(key, drafts);
  const target = parent ? new LazyReference(parent.binding) : visibleName(key.references, inventory.server);
  const options = { ...keyOptions(key, child, parent), comment: key.comment };
  return call("foreignKey", [oneOrList(key.columns.map(child.fieldOf)), target], options);
}
