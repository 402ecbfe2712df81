/**
 * The objects of a schema, as plain JSON. Models, the snapshot and the catalog all take this form.
 *
 * An attribute that has its default value is left out (never `false`, `null` or `[]`, unless the type requires
 * it), so equal objects are structurally equal. `schema` fields always hold a real schema name. `Sql` text may
 * leave out the default schema, which leads the search path whenever that text is read or run.
 */

/** SQL text, as declared or as PostgreSQL prints it. */
export type Sql = string;

/** `name=value`, as in `pg_class.reloptions`: the value is unquoted, and order and spelling matter. */
export type Parameter = string;

export interface QualifiedName {
  schema: string;
  name: string;
}

/** What a model says about how to reach an object. Hints are recorded, but never compared. */
export interface Hints {
  /** Tables and columns: the former name. */
  renamedFrom?: string;
  /** Enums: pairs of former and present label. */
  renamedLabels?: [from: string, to: string][];
  /** Columns: converts the old value when the type changes. */
  using?: Sql;
  /** Columns: fills the rows that have no value. */
  backfill?: Sql;
  /** Materialized views: created empty. */
  withNoData?: true;
}

/** What only a live database knows about an object. It is neither recorded nor compared. */
export interface Observed {
  /** Ids of the objects that `pg_depend` says this one uses. */
  needs?: string[];
  /** The owner, where that is not the current role. */
  owner?: string;
  /** Materialized views. */
  populated?: boolean;
  /** Columns: the position in the table. */
  position?: number;
}

interface Common {
  comment?: string;
  hints?: Hints;
  observed?: Observed;
}

interface TopLevel extends Common, QualifiedName {}

/** Belongs to a table or a view. */
interface RelationPart extends Common {
  schema: string;
  table: string;
  name: string;
}

export type Deferral = "immediate" | "deferred";

export interface Namespace extends Common {
  kind: "schema";
  name: string;
}

/** An attribute that a model leaves out is left to the server. */
export interface Extension extends Common {
  kind: "extension";
  name: string;
  schema?: string;
  version?: string;
}

export interface Collation extends TopLevel {
  kind: "collation";
  /** Left out for libc. */
  provider?: "icu" | "builtin";
  /** For libc, the value of both `LC_COLLATE` and `LC_CTYPE` unless `ctype` is there. */
  locale: string;
  ctype?: string;
  nondeterministic?: true;
  rules?: string;
}

export interface Enum extends TopLevel {
  kind: "enum";
  labels: string[];
}

export interface Domain extends TopLevel {
  kind: "domain";
  type: Sql;
  collation?: Sql;
  notNull?: true;
  default?: Sql;
}

export interface DomainCheck extends Common {
  kind: "domainCheck";
  schema: string;
  domain: string;
  name: string;
  expression: Sql;
  notValid?: true;
}

export interface CompositeAttribute {
  name: string;
  type: Sql;
  collation?: Sql;
  comment?: string;
}

export interface Composite extends TopLevel {
  kind: "composite";
  attributes: CompositeAttribute[];
}

export interface Range extends TopLevel {
  kind: "range";
  subtype: Sql;
  opclass?: Sql;
  collation?: Sql;
  /** The name of the `subtype_diff` function. */
  difference?: Sql;
  /** Left out when it is the name that PostgreSQL chooses. */
  multirange?: string;
}

/** Integers as text, with every default filled in by `sequenceOptions`. */
export interface SequenceOptions {
  start: string;
  increment: string;
  min: string;
  max: string;
  cache: string;
  cycle?: true;
}

export interface Sequence extends TopLevel {
  kind: "sequence";
  type: "smallint" | "integer" | "bigint";
  options: SequenceOptions;
  unlogged?: true;
  /** PostgreSQL keeps an owned sequence in the schema of its table. */
  ownedBy?: { table: string; column: string };
}

export interface Table extends TopLevel {
  kind: "table";
  unlogged?: true;
  /** Those of the TOAST table come last, as `toast.name=value`. */
  parameters?: Parameter[];
  /** `USING INDEX` is an attribute of that index or key. */
  replicaIdentity?: "full" | "nothing";
  rowSecurity?: true;
  forceRowSecurity?: true;
  /** As in `RANGE (created_at)`. */
  partitionBy?: Sql;
  inherits?: QualifiedName[];
}

/** Attaches the table `name` to a partitioned table. The partition has its own columns, defaults and indexes. */
export interface Partition extends TopLevel {
  kind: "partition";
  parent: QualifiedName;
  /** `DEFAULT`, or as in `FOR VALUES IN ('a')`. */
  bound: Sql;
}

export interface Identity {
  always?: true;
  /** The name of its sequence. */
  sequence: string;
  options: SequenceOptions;
  /** On its sequence. */
  comment?: string;
}

export interface Column extends RelationPart {
  kind: "column";
  /** Spelt by `normalizeType`. */
  type: Sql;
  /** A name quoted for SQL, such as `"C"`; left out when it is the type's own. */
  collation?: Sql;
  notNull?: true;
  identity?: Identity;
  generated?: Sql;
  /** A generated column that is not stored. */
  virtual?: true;
  storage?: "plain" | "external" | "extended" | "main";
  compression?: "pglz" | "lz4";
  statistics?: number;
  parameters?: Parameter[];
  /** A parent table has this column too: `only` if the table does not declare it itself, else `also`. */
  inherited?: "only" | "also";
}

/** The default of the column `name` of a table or a view. */
export interface Default extends RelationPart {
  kind: "default";
  expression: Sql;
}

/** One of `column` and `expression` is there. */
export interface IndexKey {
  column?: string;
  expression?: Sql;
  collation?: Sql;
  /** With its parameters, if it has any. */
  opclass?: Sql;
  descending?: true;
  /** Left out when it is the default for the direction. */
  nulls?: "first" | "last";
}

/** What indexes share with the constraints that own one. */
export interface Indexed extends RelationPart {
  include?: string[];
  parameters?: Parameter[];
  replicaIdentity?: true;
  clustered?: true;
  /** On a partition: the name of the parent table's index or constraint that this one is a part of. */
  partOf?: string;
}

export interface Index extends Indexed {
  kind: "index";
  keys: IndexKey[];
  unique?: true;
  nullsNotDistinct?: true;
  /** Left out for btree. */
  method?: string;
  where?: Sql;
  /** Statistics targets by key number, from 1, in that order. */
  statistics?: [key: number, target: number][];
  /** Left by a concurrent build that did not finish. */
  invalid?: true;
}

/** A primary key or a unique constraint. */
export interface Key extends Indexed {
  kind: "key";
  primary?: true;
  columns: string[];
  nullsNotDistinct?: true;
  deferrable?: Deferral;
  /** On its index. */
  indexComment?: string;
}

export interface Exclusion extends Indexed {
  kind: "exclusion";
  keys: (IndexKey & { operator: Sql })[];
  /** Left out for btree. */
  method?: string;
  where?: Sql;
  deferrable?: Deferral;
  /** On its index. */
  indexComment?: string;
}

/** A check that a table only inherits is no object of its own. */
export interface Check extends RelationPart {
  kind: "check";
  expression: Sql;
  notValid?: true;
  noInherit?: true;
}

/** `no action` is the default. */
export type ReferentialAction = "restrict" | "cascade" | "set null" | "set default";

/** The copies that PostgreSQL makes for partitions are no objects of their own. */
export interface ForeignKey extends RelationPart {
  kind: "foreignKey";
  columns: string[];
  references: QualifiedName & { columns: string[] };
  onDelete?: ReferentialAction;
  /** The column list of `ON DELETE SET NULL` or `SET DEFAULT`. */
  onDeleteColumns?: string[];
  onUpdate?: ReferentialAction;
  matchFull?: true;
  deferrable?: Deferral;
  notValid?: true;
}

export interface View extends TopLevel {
  kind: "view";
  materialized?: true;
  /** With no closing semicolon. */
  query: Sql;
  /** A view's options, where `check_option` comes last, or a materialized view's storage parameters. */
  parameters?: Parameter[];
  /** Sorted by column name. */
  columnComments?: [column: string, comment: string][];
}

export interface Argument {
  name?: string;
  /** Spelt by `argumentType`. */
  type: Sql;
  mode?: "out" | "inout" | "variadic";
  default?: Sql;
}

/** A function or a procedure. One of `body` and `sqlBody` is there. */
export interface Routine extends TopLevel {
  kind: "routine";
  procedure?: true;
  arguments: Argument[];
  /** As in `integer`, `SETOF posts` or `TABLE(n integer)`. A model may leave it to the `out` arguments. */
  returns?: Sql;
  language: string;
  /** The text that goes between quotes. */
  body?: string;
  /** `RETURN ...` or `BEGIN ATOMIC ... END`. */
  sqlBody?: Sql;
  /** The object file of a C function. */
  library?: string;
  volatility?: "immutable" | "stable";
  strict?: true;
  securityDefiner?: true;
  leakproof?: true;
  window?: true;
  parallel?: "safe" | "restricted";
  /** Left out when it is the default: 1 for `c` and `internal`, else 100. */
  cost?: number;
  /** Left out when it is 1000, or the function returns no set. */
  rows?: number;
  support?: Sql;
  /** As in `pg_proc.proconfig`. */
  settings?: Parameter[];
}

export interface Aggregate extends TopLevel {
  kind: "aggregate";
  arguments: Argument[];
  /** Ordered-set aggregates: how many arguments stand before `ORDER BY`. */
  directArguments?: number;
  /**
   * The options of `CREATE AGGREGATE` by their lower-case names (`sfunc`, `stype`, `initcond`, ...), less those at
   * their default. A value is SQL, so an initial condition is a quoted literal; an option with no value is `true`.
   */
  options: Record<string, Sql | true>;
}

export interface Operator extends TopLevel {
  kind: "operator";
  /** Spelt by `argumentType`; left out for a prefix operator. */
  left?: Sql;
  right: Sql;
  function: Sql;
  /** Operator symbols, or `OPERATOR(schema.symbol)`. */
  commutator?: Sql;
  negator?: Sql;
  restrict?: Sql;
  join?: Sql;
  hashes?: true;
  merges?: true;
}

/** The default is to fire unless the session is a replica. */
export type Firing = "disabled" | "replica" | "always";

export type TriggerEvent = "insert" | "delete" | "update" | "truncate";

/** The copies that PostgreSQL makes for partitions are no objects of their own. */
export interface Trigger extends RelationPart {
  kind: "trigger";
  timing: "before" | "after" | "instead of";
  /** In the order insert, delete, update, truncate. */
  events: TriggerEvent[];
  /** `UPDATE OF` these. */
  columns?: string[];
  forEachRow?: true;
  when?: Sql;
  function: QualifiedName;
  arguments?: string[];
  oldTable?: string;
  newTable?: string;
  constraint?: true;
  from?: QualifiedName;
  deferrable?: Deferral;
  firing?: Firing;
}

export interface Rule extends RelationPart {
  kind: "rule";
  event: "insert" | "update" | "delete";
  /** `[WHERE ...] DO [INSTEAD] ...`, with no closing semicolon. */
  action: Sql;
  firing?: Firing;
}

export interface Policy extends RelationPart {
  kind: "policy";
  /** Left out for all commands. */
  command?: "select" | "insert" | "update" | "delete";
  restrictive?: true;
  /** Left out for `PUBLIC`. */
  roles?: string[];
  using?: Sql;
  check?: Sql;
}

export interface Statistics extends TopLevel {
  kind: "statistics";
  table: QualifiedName;
  /** Sorted. */
  columns?: string[];
  expressions?: Sql[];
  /** Sorted; left out when it has all three. */
  kinds?: ("dependencies" | "mcv" | "ndistinct")[];
  target?: number;
}

export interface Privilege {
  /** In lower case, as in `select`. */
  name: string;
  column?: string;
  grantable?: true;
}

export type GrantTarget =
  | { type: "schema"; name: string }
  | (QualifiedName & { type: "table" | "sequence" | "type" })
  | (QualifiedName & { type: "routine"; argumentTypes: Sql[] });

/**
 * All that one role may do with one object (a view counts as a `table`), where that is not what PostgreSQL gives
 * by itself. So an empty list for `public` on a function is `REVOKE EXECUTE ... FROM PUBLIC`.
 */
export interface Grant extends Common {
  kind: "grant";
  on: GrantTarget;
  /** `public` stands for `PUBLIC`; no role can have that name. */
  role: string;
  /** In the order of `sortPrivileges`. */
  privileges: Privilege[];
}

/** What one role gets on objects created later, where that is not what PostgreSQL gives by itself. */
export interface DefaultPrivileges extends Common {
  kind: "defaultPrivileges";
  /** The creating role; left out for the current one. */
  creator?: string;
  /** Left out for the whole database. */
  schema?: string;
  on: "tables" | "sequences" | "functions" | "types" | "schemas";
  role: string;
  privileges: Privilege[];
}

/** Anything that has no kind of its own. moult cannot see it in the catalog, and trusts the snapshot. */
export interface Raw extends Common {
  kind: "raw";
  name: string;
  create: Sql;
  drop: Sql;
  /** Ids. */
  dependsOn?: string[];
}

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
  | Statistics
  | Grant
  | DefaultPrivileges
  | Raw;

export type Kind = SchemaObject["kind"];
export type ObjectOf<K extends Kind> = Extract<SchemaObject, { kind: K }>;

/** Objects by id. The columns of a table stand in their order. */
export type Schema = ReadonlyMap<string, SchemaObject>;
