import type { Lookup } from "../plan/lookup.js";
import type { Kind, ObjectOf } from "../schema/objects.js";
import type { Probe } from "./probes.js";
import type { Scope } from "./scope.js";

/** How one kind of object is read from the catalog, and how its SQL is compared with a model's. */
export interface Reader<K extends Kind> {
  /**
   * One query for all objects of the kind. Its columns have the names of the attributes, and `null`, `false` and
   * empty lists are left out. It may also have the column `addresses`, and those of `Observed`.
   */
  query(scope: Scope): string;
  /** Finishes a row, where that is easier here than in SQL. Returns nothing for a row that is not an object. */
  refine?(object: ObjectOf<K>, scope: Scope): ObjectOf<K> | undefined;
  /** For each attribute that the server may print differently from how it was written: how to get that normal form. */
  probes: { [Attribute in keyof ObjectOf<K>]?: Prober<K> };
  /** Attributes that hold a name, or a record of names, which may be written with or without the schema. */
  names?: readonly (keyof ObjectOf<K>)[];
  /** The kind's catalogs, if it can depend on an object in another schema. A run on that schema then reads both. */
  dependents?: readonly DependentRows[];
}

/** Returns nothing where the object does not have the attribute. */
type Prober<K extends Kind> = (object: ObjectOf<K>, live: Lookup) => Probe | undefined;

/** A query for a catalog's OID, each row's OID, and the OID of the row's schema or relation. */
export interface DependentRows {
  locatedBy: "schema" | "relation";
  query: string;
}

export function bySchema(catalog: string, schemaColumn: string): DependentRows {
  return { locatedBy: "schema", query: `SELECT tableoid, oid, ${schemaColumn} FROM ${catalog}` };
}

export function byRelation(catalog: string, relationColumn: string, condition = "true"): DependentRows {
  return { locatedBy: "relation", query: `SELECT tableoid, oid, ${relationColumn} FROM ${catalog} WHERE ${condition}` };
}

export const IN_PG_CLASS: DependentRows = bySchema("pg_class", "relnamespace");
export const IN_PG_TYPE: DependentRows = bySchema("pg_type", "typnamespace");
export const IN_PG_CONSTRAINT: DependentRows = bySchema("pg_constraint", "connamespace");
