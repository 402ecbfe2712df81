/* Where a column gets its value from when an insert leaves it out. */
import { columnsOf } from "../../kinds/indexes/columns.js";
import { type Lookup, tableOf } from "../../plan/lookup.js";
import { idOf, typeId } from "../../schema/ids.js";
import type { Column, Domain, Sql } from "../../schema/objects.js";
import { typeParts, userTypeName } from "../../schema/types.js";
import type { Merge } from "./merge.js";

/** The domain that a type names, and those that it is built on. */
export function domainsOf(type: Sql, side: Lookup, merge: Merge): Domain[] {
  const name = typeParts(type).array ? undefined : userTypeName(type, merge.inputs.defaultSchema);
  const domain = name && side.get("domain", typeId(name.schema, name.name));
  return domain ? [domain, ...domainsOf(domain.type, side, merge)] : [];
}

/** The column's own default, or else that of its domain. */
export function defaultOf(column: Column, side: Lookup, merge: Merge): Sql | undefined {
  return (
    side.defaultOf(column)?.expression ?? domainsOf(column.type, side, merge).find((each) => each.default)?.default
  );
}

export function getsValue(column: Column, side: Lookup, merge: Merge): boolean {
  return Boolean(column.identity ?? column.generated ?? defaultOf(column, side, merge));
}

/** Leaves out the default and the sequence that the models give a column. */
export function omitValueSource(column: Column, merge: Merge): void {
  for (const each of [merge.models.defaultOf(column), merge.models.sequenceOf(column)]) {
    if (each) merge.result.delete(idOf(each));
  }
}

/** Keeps the default and the sequence that a column has, in place of any that the models give it. */
export function holdValueSource(column: Column, merge: Merge): void {
  omitValueSource(column, merge);
  for (const each of [merge.old.defaultOf(column), merge.old.sequenceOf(column)]) if (each) merge.put(each);
}

/** Whether the column must stay `NOT NULL`, since it is in the primary key or the replica identity. */
export function isInOldKey(column: Column, merge: Merge): boolean {
  return merge.old
    .partsOf(tableOf(column), "key", "index")
    .filter((each) => each.replicaIdentity || (each.kind === "key" && each.primary))
    .some((each) => columnsOf({ ...each, include: undefined }).includes(column.name));
}
