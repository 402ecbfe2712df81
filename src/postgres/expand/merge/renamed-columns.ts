/*
 * A renamed column stays as it is, and a second column under the new name follows it. If the type is the same, the
 * second is a mirror: the contract drops it and renames the first. If the type changes, the contract keeps the second.
 */
import { tidy } from "../../../core/compare.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Column, SchemaObject } from "../../schema/objects.js";
import { leftOutDefault } from "../bridges/sync-function.js";
import { cannotBridge } from "../refusal.js";
import type { Merge } from "./merge.js";
import type { Renaming } from "./renames.js";
import { defaultOf, domainsOf, holdValueSource, isInOldKey, omitValueSource } from "./values.js";
import { widens } from "./widening.js";

export const isRetyped = ({ old, wanted }: Renaming<Column>): boolean => old.type !== wanted.type;

function isInForeignKey(column: Column, merge: Merge): boolean {
  const names = (table: string, columns: string[]): boolean =>
    table === tableId(tableOf(column)) && columns.includes(column.name);
  return [...merge.old.objects.values(), ...(merge.inputs.server?.live.values() ?? [])]
    .filter((object) => object.kind === "foreignKey")
    .some((key) => names(tableId(tableOf(key)), key.columns) || names(tableId(key.references), key.references.columns));
}

function requireConvertible({ old, wanted }: Renaming<Column>, merge: Merge): void {
  const change = `the rename and change of type of ${nameInId(idOf(old))}`;
  const inTwo = "Rename it in one deploy, and change its type in another.";
  const isCounter = old.identity ?? wanted.identity ?? merge.old.sequenceOf(old) ?? merge.models.sequenceOf(wanted);
  if (isCounter) throw cannotBridge(`${change}, which has a sequence`, inTwo);
  if (isInOldKey(old, merge) || isInForeignKey(old, merge)) throw cannotBridge(`${change}, which is in a key`, inTwo);
  if (domainsOf(wanted.type, merge.models, merge).length > 0) throw cannotBridge(`${change} to a domain`, inTwo);
  const { using, reverse } = wanted.hints ?? {};
  const isPlainCast = using === undefined && widens(old.type, wanted.type);
  if (isPlainCast || (using !== undefined && reverse !== undefined)) return;
  throw cannotBridge(`${change} in both directions`, "Give the field both a `using` and a `reverse`.");
}

/** Whether a trigger's `UPDATE OF` or a grant names the column, and so would not apply to the second one. */
function isTiedTo(column: Column, object: SchemaObject): boolean {
  if (object.kind === "trigger") return Boolean(object.columns?.includes(column.name));
  return object.kind === "grant" && object.privileges.some((privilege) => privilege.column === column.name);
}

function requireNoUnmanagedTies(old: Column, merge: Merge): void {
  const table = merge.renames.tables.find(({ wanted }) => idOf(wanted) === tableId(tableOf(old)))?.old ?? tableOf(old);
  const tied = merge.liveParts(table).find((part) => !merge.inputs.before.has(idOf(part)) && isTiedTo(old, part));
  if (!tied) return;
  const what = `the rename of ${nameInId(idOf(old))}, since the ${tied.kind} ${nameInId(idOf(tied))} names it`;
  throw cannotBridge(what, `Add that ${tied.kind} to the models first, so that it can cover both names.`);
}

/** The old column serves new code too, so it takes the new default. That of a serial column names its sequence. */
function mergeDefault(renaming: Renaming<Column>, merge: Merge): void {
  const { old, wanted } = renaming;
  const preset = merge.models.defaultOf(wanted);
  omitValueSource(wanted, merge);
  holdValueSource(old, merge);
  if (!preset || old.identity || merge.old.sequenceOf(old) || merge.models.sequenceOf(wanted)) return;
  if (isRetyped(renaming)) merge.note(preset, `is not in use yet: a row gets that of ${old.name}`);
  else merge.put({ ...preset, name: old.name });
}

function addSecondColumn(renaming: Renaming<Column>, merge: Merge): void {
  const { old, wanted } = renaming;
  const { schema, table, name, collation, comment } = wanted;
  // To add a column of a domain would rewrite the table. The old column still enforces the domain.
  const type = domainsOf(wanted.type, merge.models, merge).at(-1)?.type ?? wanted.type;
  // Once a `using` is recorded, no later plan applies it again.
  const hints = isRetyped(renaming) && tidy({ convertedFrom: old.name, using: wanted.hints?.using });
  const second = tidy<Column>({ kind: "column", schema, table, name, type, collation, comment, hints });
  merge.put(second);
  if (defaultOf(old, merge.soFar(), merge) === undefined) return;
  merge.put({ kind: "default", schema, table, name, expression: leftOutDefault(old.name, second) });
}

export function mergeRenamedColumn(renaming: Renaming<Column>, merge: Merge): void {
  const { old, wanted } = renaming;
  const name = nameInId(idOf(old));
  if (merge.isInTree(old)) throw cannotBridge(`the rename of ${name}, whose table is partitioned or inherits`);
  if (wanted.generated) throw cannotBridge(`${name} becoming the generated column ${wanted.name}`);
  if (isRetyped(renaming)) requireConvertible(renaming, merge);
  requireNoUnmanagedTies(old, merge);
  const staysRequired = wanted.notNull ?? old.identity ?? isInOldKey(old, merge);
  merge.put({ ...old, notNull: staysRequired ? old.notNull : undefined });
  mergeDefault(renaming, merge);
  addSecondColumn(renaming, merge);
  merge.note(old, isRetyped(renaming) ? `is converted to and from ${wanted.name}` : `is also called ${wanted.name}`);
  if (wanted.notNull && !old.notNull) merge.note(wanted, "is not NOT NULL yet");
}
