import { within } from "../model/problems.js";
import { type Hop as ModelHop, type ResolvedAssociation, resolveAssociations } from "../model/resolve/associations.js";
import { modelLabel } from "../model/resolve/references.js";
import { invalidValue, unknownName } from "./errors.js";
import type { Field } from "./field.js";
import type { AnyRow } from "./rows.js";
import { OWN_ALIAS, type Shape, shapeOf, type Table } from "./shape.js";

/** One join: the rows of `table` whose `to` columns equal the `from` columns of the table before. */
export interface Hop {
  table: Table;
  from: string[];
  to: string[];
}

export interface Association {
  name: string;
  many: boolean;
  ownerFields: Field[];
  /** The hops across a join table or a `through` path. Their tables take the prefix of the query that they are in. */
  between: Hop[];
  last: Hop;
  target: Table;
}

export function associationsOf({ model }: Shape): ReadonlyMap<string, ResolvedAssociation> {
  return within(modelLabel(model), () => resolveAssociations(model));
}

function toHop({ model, table, from, to }: ModelHop): Hop {
  const shape = shapeOf(model, table);
  return {
    table: { shape, source: table, alias: shape.tables[0] ?? OWN_ALIAS },
    from: from.map((field) => field.column),
    to: to.map((field) => field.column),
  };
}

export function associationOf(owner: Table, name: string): Association {
  const associations = associationsOf(owner.shape);
  const found = associations.get(name);
  if (!found) throw unknownName(owner.source, "association", name, [...associations.keys()]);
  const between = found.hops.map(toHop);
  const last = between.pop() as Hop;
  const ownerFields = (found.hops[0] as ModelHop).from.map((field) => owner.shape.field(field.name));
  return { name, many: found.many, ownerFields, between, last, target: { ...last.table, prefix: owner.prefix } };
}

/** The values of the fields by which a row finds the other side of an association. */
export function ownerKey({ ownerFields }: Association, row: AnyRow): unknown[] {
  return ownerFields.map((field) => {
    const value = row[field.name];
    if (value === undefined) throw invalidValue(field.label, "is not in the row", "Read the row again.");
    return value;
  });
}
