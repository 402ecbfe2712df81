import type { Right } from "../plan/access/right.js";
import type { Context } from "../plan/context.js";
import type { Dependents } from "../plan/dependencies/dependents.js";
import type { Maybe } from "../plan/dependencies/parsable.js";
import type { Server } from "../plan/facts.js";
import type { Lookup } from "../plan/lookup.js";
import type { NewNames } from "../plan/renames/new-names.js";
import type { Operation, Statement } from "../plan/statements/statement.js";
import type { Removal } from "../plan/unmanaged-dependents.js";
import type { GrantTarget, QualifiedName, SchemaObject, Sql } from "../schema/objects.js";

/**
 * What the planner knows about one kind of object. Only `label`, `describe`, `create` and `drop` are required. With
 * only those, every change drops and recreates the object. The planner handles comments, owners and the order of
 * statements for all kinds.
 */
export interface Rule<T extends SchemaObject>
  extends DependencyRule<T>,
    DependentRule<T>,
    RenameRule<T>,
    ValidationRule<T>,
    AccessRule<T>,
    ComparisonRule<T>,
    UnmanagedRule<T> {
  /** The object's kind in messages, such as "materialized view". */
  label(object: T): string;
  /** The object's definition in short, without its name. */
  describe(object: T): string;
  /** The SQL that names the object after `COMMENT ON`, such as `TABLE public.items`. */
  address?(object: T): string;
  create(object: T, context: Context): Statement[];
  drop(object: T, context: Context): Statement[];
  /** Whether `alter` can make these changes. Otherwise the object is dropped and created again. */
  canAlter?(changed: readonly string[], from: T, to: T, context: Context): boolean;
  alter?(from: T, to: T, context: Context): Statement[];
  /** The statement that resets the object's comment, if that is not `COMMENT ON ... IS NULL`. */
  resetComment?(object: T): Statement | undefined;
  /** The id of the object whose statement creates this one too, as `CREATE TABLE` does a column. */
  createdWith?(object: T, context: Context): string | undefined;
  /**
   * The ids of the objects whose `DROP` also removes this object, in order of preference. If the plan drops one of
   * them, this object needs no statement of its own. By default, `withParent`.
   */
  droppedWith?(object: T, context: Context): (string | undefined)[];
  /** The other tables that the server locks when it drops this object, or changes its type. */
  locksWhenDestroyed?(object: T, context: Context): QualifiedName[];
}

/** What an object uses. Every object also uses its schema and its parent. */
interface DependencyRule<T> {
  /** The SQL in the object's definition, as whole statements for the parser. */
  parsableSql?(object: T): Sql[];
  /** Whether the object's SQL can use more than its own table's columns. The parser must then find its dependencies. */
  needsParser?(object: T): boolean;
  /** The table or view that its column lists refer to. By default, the one in its `table` attribute. */
  relation?(object: T): QualifiedName | undefined;
  /** The table whose columns its SQL can name without a `FROM`. By default, its relation. */
  sqlScope?(object: T): QualifiedName | undefined;
  /** The types that it names outside its SQL. */
  types?(object: T): Maybe<Sql>[];
  /** The collations that it names outside its SQL. */
  collations?(object: T): Maybe<Sql>[];
  /** The columns of its relation that it names outside its SQL. */
  columns?(object: T): Maybe<string>[];
  /** The ids of the other objects that it names outside its SQL. */
  references?(object: T, side: Lookup): string[];
  /** The id of an object that this object is attached to after both exist, such as a sequence's `OWNED BY` column. */
  attachedTo?(object: T, side: Lookup): string | undefined;
  /** The id of a dependency to ignore: `pg_depend` lists it, but it can be dropped while this object stays. */
  independentOf?(object: T, from: Lookup, to: Lookup): string | undefined;
  /** The object can be created before its parent, since the parent may use it. */
  precedesParent?: true;
  /** The object need not wait for `CREATE EXTENSION`. */
  precedesExtensions?: true;
  /** `DROP EXTENSION` does not wait for this object's drop, since the extension may be in the object or use it. */
  outlivesExtensions?: true;
  /**
   * The kind's `alter` sets `releases` on its own statements. By default, the last statement releases the dependencies
   * that the object no longer uses.
   */
  releasesByItself?: true;
  /**
   * The object attaches a table to its parent table. `ATTACH PARTITION` and `INHERIT` wait until the table's removed
   * parts are dropped (`milestone.cleared`), and this object does not count as one of those parts.
   */
  isAttachment?: true;
  /** SQL calls the object by a name that other overloads may share. */
  isCallable?: true;
}

/** How a change to one object affects the objects that depend on it. */
interface DependentRule<T> {
  /** Dropping and recreating the object would lose data: it has `rows`, or it is the `type` or collation of columns. */
  holdsData?: "rows" | "type";
  /** The ids of other objects that must be dropped and recreated when this object is created. */
  displaces?(object: T, context: Context): string[];
  /** The id of another object that must be dropped and recreated when this object is changed to `to`, or dropped. */
  forcesRecreation?(from: T, to: T | undefined, context: Context): string | undefined;
  /** Whether the object can be altered instead of recreated when its dependency `id` is dropped and recreated. */
  survivesRecreationOf?(object: T, id: string, context: Context): boolean;
  /**
   * Whether `alter` removes something that dependent objects may use, such as a composite type's attribute. Those that
   * hold no data are then dropped and recreated.
   */
  shrinks?(from: T, to: T): boolean;
  /** Whether the object is kept when a column that it uses changes type. Otherwise it is dropped and recreated. */
  survivesRetype?(object: T, change: { keepsBaseType: boolean }, context: Context): boolean;
  /**
   * Decides what happens to the object when its dependency `id` is dropped. By default, it is dropped and recreated.
   */
  onDependencyDropped?(object: T, id: string, dependents: Dependents): void;
  /** Sets the actions of the dependent objects when this object changes. */
  onChange?(from: T, to: T, dependents: Dependents): void;
}

interface RenameRule<T> {
  /** The statements that rename the object or move it to another schema. */
  rename?(from: T, to: T): Statement[];
  /** The object's attributes after the objects that it names are renamed. The planner updates column lists itself. */
  followRenames?(object: T, names: NewNames): Partial<T>;
  /** Whether a live part is the desired one under another name, and so is renamed instead of built again. */
  isRenamedTo?(live: T, desired: T, recorded: SchemaObject | undefined): boolean;
}

/** A feature that older versions of PostgreSQL lack. */
export interface Feature<T> {
  /** Written to start the sentence of an error message. */
  name: string;
  /** The first major version of PostgreSQL that has it. */
  since: number;
  isUsed(object: T, context: Context): unknown;
}

/** Checks that are made before any statement runs, if the plan is made with a database. */
interface ValidationRule<T> {
  features?: Feature<T>[];
  /** The roles that it names, which must exist. */
  roles?(object: T): (string | undefined)[];
  /** Throws if the server would refuse the object. */
  validate?(object: T, context: Context): void;
}

/** The privileges that a role needs to run the kind's statements. */
interface AccessRule<T> {
  /** The object as the target of a `GRANT`, if default privileges apply to it. */
  grantTarget?(object: T): GrantTarget | undefined;
  /** Which changes need the `CREATE` privilege on the object's schema. */
  needsCreateOnSchema?: "to create" | "to create or rename";
  /** The rights needed to run one of the object's statements. By default, ownership of the object or of its parent. */
  rightsToChange?(object: T, context: Context, operation: Operation): Right[];
  /** The rights that creating the object needs on the objects that it uses, such as `USAGE` on a type. */
  rightsToUse?(object: T, context: Context): Right[];
}

/** How the models, the snapshot and the database are compared. See `ReconcileRules` in core. */
interface ComparisonRule<T> {
  /** The attributes that a model may leave to the server. */
  openAttributes?(object: T): string[];
  /** Whether a desired object is in effect though the catalog does not list it. */
  isImplicit?(object: T, state: { live: Lookup; server: Server; isRecorded: boolean }): boolean;
  /** The id of the object whose model decides whether this one exists. */
  controlledBy?(object: T, schemas: { desired: Lookup; live: Lookup }): string | undefined;
  /** Whether the object is kept even when the models no longer declare it. */
  isPermanent?(object: T, defaultSchema: string): boolean;
  /** Plans do not mention unmanaged objects of this kind on a managed table, since they are too common. */
  isUnlisted?: true;
}

/** What happens to an unmanaged object when the plan drops or changes one of its dependencies. */
interface UnmanagedRule<T> {
  /** The object's new form, if a drop only detaches it. The other members here are then not called. */
  detached?(object: T, removal: Removal): T | undefined;
  /** Whether the server drops the object automatically with another. By default, it is dropped with its parent. */
  isDroppedAutomatically?(object: T, removal: Removal): boolean;
  /** Whether the plan may drop this object's dependencies. Otherwise such a plan is refused. */
  allowsDrop?(object: T, removal: Removal): boolean;
  /** The object as the server leaves it after the plan, or `undefined` if the server drops it. */
  afterwards?(object: T, removal: Removal): T | undefined;
  /** If an unmanaged object uses this object, the plan keeps this object instead of being refused. */
  staysWhileUsed?: true;
}

/** For `canAlter`: whether no attribute but these has changed. */
export function only(...alterable: string[]): (changed: readonly string[]) => boolean {
  return (changed) => changed.every((attribute) => alterable.includes(attribute));
}

/** The keys whose value is not the same in two lists of pairs, each with its new value if it has one. */
export function changedPairs<K, V>(from: [K, V][] | undefined, to: [K, V][] | undefined): [K, V | undefined][] {
  const [before, after] = [new Map(from), new Map(to)];
  return [...new Set([...before.keys(), ...after.keys()])]
    .filter((key) => before.get(key) !== after.get(key))
    .map((key) => [key, after.get(key)]);
}
