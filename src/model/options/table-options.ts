import type { OneOrMany, Thunk } from "../declaration.js";
import type { Namespace } from "../declarations/objects.js";
import type { FunctionReference } from "../declarations/routines.js";
import type { ColumnOverrides } from "../fields/field-types.js";
import type { Constraint, Index, PrimaryKeyOptions } from "../indexes.js";
import type { SqlFragment } from "../sql.js";
import type { Deferral, Firing, TriggerEvent } from "./option-types.js";

/** Storage parameters and the like. They are passed on in the order and form given. */
export type Parameters = Readonly<Record<string, string | number | boolean>>;

export type PrivilegeName =
  | "all"
  | "select"
  | "insert"
  | "update"
  | "delete"
  | "truncate"
  | "references"
  | "trigger"
  | "maintain"
  | "usage"
  | "create"
  | "execute";

export interface PrivilegeOptions<Name extends string = string> {
  privilege: PrivilegeName;
  /** Only on these fields, or on these columns of a view. */
  fields?: readonly Name[];
  /** `WITH GRANT OPTION`. */
  grantable?: boolean;
}

export type Privileges<Name extends string = string> = readonly (PrivilegeName | PrivilegeOptions<Name>)[];

/** All privileges of each role; `public` is every role. Use pairs to keep the order of roles with numeric names. */
export type Grants<Name extends string = string> =
  Readonly<Record<string, Privileges<Name>>> | readonly (readonly [role: string, privileges: Privileges<Name>])[];

/** The options of anything that lives in a schema. */
export interface Placed {
  /** The default schema unless given. */
  schema?: string | Namespace;
  comment?: string;
}

export interface CheckOptions {
  expression: SqlFragment;
  notValid?: boolean;
  noInherit?: boolean;
  comment?: string;
}

export interface TriggerOptions<Name extends string = string> {
  timing: "before" | "after" | "instead of";
  on: OneOrMany<TriggerEvent>;
  /** `UPDATE OF` these. */
  fields?: readonly Name[];
  /** `row` unless given. */
  forEach?: "row" | "statement";
  when?: SqlFragment;
  execute: FunctionReference;
  arguments?: readonly (string | number)[];
  oldTable?: string;
  newTable?: string;
  /** A constraint trigger. `deferrable` and `from` make it one too. */
  constraint?: boolean;
  deferrable?: Deferral;
  /** A model, or a table's name in SQL. */
  from?: Thunk | string;
  firing?: Firing;
  comment?: string;
}

export interface RuleOptions {
  on: "insert" | "update" | "delete";
  /** `[WHERE ...] DO [INSTEAD] ...` */
  action: SqlFragment;
  firing?: Firing;
  comment?: string;
}

export interface PolicyOptions {
  for?: "all" | "select" | "insert" | "update" | "delete";
  /** Roles; every role unless given. */
  to?: OneOrMany<string>;
  restrictive?: boolean;
  using?: SqlFragment;
  check?: SqlFragment;
  comment?: string;
}

export interface StatisticsOptions<Name extends string = string> extends Placed {
  on: readonly (Name | SqlFragment)[];
  kinds?: readonly ("dependencies" | "mcv" | "ndistinct")[];
  target?: number;
}

export type PartitionKey<Name extends string = string> =
  | { range: OneOrMany<Name | SqlFragment> }
  | { list: Name | SqlFragment }
  | { hash: OneOrMany<Name | SqlFragment> }
  | SqlFragment;

export type PrimaryKey<Name extends string = string> = false | OneOrMany<Name> | PrimaryKeyOptions<Name>;

/** What tables and views share. `Name` is the name of a field. */
export interface RelationOptions<Name extends string = string> extends Placed {
  parameters?: Parameters;
  indexes?: readonly Index<Name>[];
  triggers?: Readonly<Record<string, TriggerOptions<Name>>>;
  rules?: Readonly<Record<string, RuleOptions>>;
  statistics?: Readonly<Record<string, StatisticsOptions<Name>>>;
  grants?: Grants<Name>;
}

/** What models and partitions share. */
export interface TableOptions<Name extends string = string> extends RelationOptions<Name> {
  /** The table's former name. */
  renamedFrom?: string;
  constraints?: readonly Constraint<Name>[];
  checks?: Readonly<Record<string, SqlFragment | CheckOptions>>;
  unlogged?: boolean;
  replicaIdentity?: "default" | "full" | "nothing";
  rowSecurity?: boolean;
  /** The policies apply to the table's owner too. */
  forceRowSecurity?: boolean;
  policies?: Readonly<Record<string, PolicyOptions>>;
  partitionBy?: PartitionKey<Name>;
  /** Where inherited columns differ from the parent's. */
  overrides?: { readonly [Field in Name]?: ColumnOverrides };
}
