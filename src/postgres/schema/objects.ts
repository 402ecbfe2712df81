/**
 * The objects of a schema, as plain JSON. Models, the snapshot and the catalog all take this form.
 *
 * An attribute that has its default value is left out (never `false`, `null` or `[]`, unless the type requires
 * it), so equal objects are structurally equal. `schema` fields always hold a real schema name. `Sql` text may
 * leave out the default schema, which leads the search path whenever that text is read or run.
 */

import type { DefaultPrivileges, Grant, Policy, PublicationTable } from "./kinds/access.js";
import type { Aggregate, Operator, Routine, Rule, Trigger } from "./kinds/code.js";
import type { Check, Exclusion, ForeignKey, Index, Key } from "./kinds/constraints.js";
import type { Column, Default, Partition, Sequence, Statistics, Table, View } from "./kinds/tables.js";
import type {
  Collation,
  Composite,
  Domain,
  DomainCheck,
  Enum,
  Extension,
  Namespace,
  Range,
  Raw,
} from "./kinds/types.js";

export type { Deferral, Firing } from "../../model/option-types.js";
export type * from "./kinds/access.js";
export type * from "./kinds/code.js";
export type * from "./kinds/common.js";
export type * from "./kinds/constraints.js";
export type * from "./kinds/tables.js";
export type * from "./kinds/types.js";

export type SchemaObject =
  | Namespace
  | Extension
  | Collation
  | Enum
  | Domain
  | DomainCheck
  | Composite
  | Range
  | Sequence
  | Table
  | Partition
  | Column
  | Default
  | Index
  | Key
  | Exclusion
  | Check
  | ForeignKey
  | View
  | Routine
  | Aggregate
  | Operator
  | Trigger
  | Rule
  | Policy
  | PublicationTable
  | Statistics
  | Grant
  | DefaultPrivileges
  | Raw;

export type Kind = SchemaObject["kind"];
export type ObjectOf<K extends Kind> = Extract<SchemaObject, { kind: K }>;

/** Objects by id. The columns of a table stand in their order. */
export type Schema = ReadonlyMap<string, SchemaObject>;
