/**
 * The objects of a schema, as plain JSON. Models, the snapshot and the catalog all take this form.
 *
 * An attribute that has its default value is left out (never `false`, `null` or `[]`, unless the type requires
 * it), so equal objects are structurally equal. `schema` fields always hold a real schema name. `Sql` text may
 * leave out the default schema, which is first in the search path whenever that text is read or run.
 */

import type { SchemaObject } from "../kinds/types.js";

export type { Deferral, Firing } from "../../model/options/option-types.js";
export type { Aggregate } from "../kinds/aggregates/type.js";
export type { Collation } from "../kinds/collations/type.js";
export type { Column, Identity } from "../kinds/columns/type.js";
export type { Composite, CompositeAttribute } from "../kinds/composites/type.js";
export type { Check, ForeignKey } from "../kinds/constraints/type.js";
export type { DefaultPrivileges } from "../kinds/default-privileges/type.js";
export type { Default } from "../kinds/defaults/type.js";
export type { Domain, DomainCheck } from "../kinds/domains/type.js";
export type { Enum } from "../kinds/enums/type.js";
export type { Extension } from "../kinds/extensions/type.js";
export type { Grant, GrantTarget, Privilege } from "../kinds/grants/type.js";
export type { Index, Indexed, IndexKey } from "../kinds/indexes/type.js";
export type { Exclusion, Key } from "../kinds/keys/type.js";
export type { Operator } from "../kinds/operators/type.js";
export type { Partition } from "../kinds/partitions/type.js";
export type { Policy } from "../kinds/policies/type.js";
export type { PublicationTable } from "../kinds/publications/type.js";
export type { Range } from "../kinds/ranges/type.js";
export type { Raw } from "../kinds/raw/type.js";
export type { Argument, Routine } from "../kinds/routines/type.js";
export type { Namespace } from "../kinds/schemas/type.js";
export type { Sequence, SequenceOptions } from "../kinds/sequences/type.js";
export type { Statistics } from "../kinds/statistics/type.js";
export type { Table } from "../kinds/tables/type.js";
export type { Rule, Trigger } from "../kinds/triggers/type.js";
export type { View } from "../kinds/views/type.js";
export type * from "./common.js";
export type { SchemaObject };

export type Kind = SchemaObject["kind"];
export type ObjectOf<K extends Kind> = Extract<SchemaObject, { kind: K }>;

/** Objects by id. A table's columns come in the table's order. */
export type Schema = ReadonlyMap<string, SchemaObject>;
