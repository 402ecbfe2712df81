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
 * What the planner knows about one kind of object. Only `label`, `describe`, `create` and `drop` are required: a kind
 * that has no more is dropped and created again for every change. Comments, owners and the order are done for all kinds.
 */
export interface Rule<T extends SchemaObject>
  extends DependencyRule<T>,
    DependentRule<T>,
    RenameRule<T>,
    ValidationRule<T>,
    AccessRule<T>,
    ComparisonRule<T>,
    UnmanagedRule<T> {
  /** What people call it, such as "materialized view". */
  label(object: T): string;
  /** Its definition in short, without its name. */
  describe(object: T): string;
  /** What follows `COMMENT ON`. */
  address?(object: T): string;
  create(object: T, context: Context): Statement[];
  drop(object: T, context: Context): Statement[];
  /** Whether `alter` can make these changes. Otherwise the object is dropped and created again. */
  canAlter?(changed: readonly string[], from: T, to: T, context: Context): boolean;
  alter?(from: T, to: T, context: Context): Statement[];
  /** What takes its comment away, where that is not `COMMENT ON ... IS NULL`. */
  resetComment?(object: T): Statement | undefined;
  /** The id of the object whose statement creates this one too, as `CREATE TABLE` does a column. */
  createdWith?(object: T, context: Context): string | undefined;
  /** The ids of the objects whose `DROP` may be left to remove this one, best first. By default, `withParent`. */
  droppedWith?(object: T, context: Context): (string | undefined)[];
  /** The other tables that the server locks when it drops this object, or changes its type. */
  locksWhenDestroyed?(object: T, context: Context): QualifiedName[];
}

/** What an object uses. Every object also uses its schema and its parent. */
interface DependencyRule<T> {
  /** The SQL that it holds, as whole statements for the parser. */
  parsableSql?(object: T): Sql[];
  /** Whether its SQL can use more than the columns of its own table, so that only the parser can tell what. */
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
  /** The id of an object that it comes to depend on only after both exist, as a sequence does on its column. */
  attachedTo?(object: T, side: Lookup): string | undefined;
  /** The id of an object that `pg_depend` ties it to, though that object can be dropped without it. */
  independentOf?(object: T, from: Lookup, to: Lookup): string | undefined;
  /** It is created before its parent, which may use it. */
  precedesParent?: true;
  /** It need not wait for the extensions to be created. */
  precedesExtensions?: true;
  /** An extension may be in it or use it, so extensions are dropped without waiting for it. */
  outlivesExtensions?: true;
  /** Its `alter` says which statement releases what it stops using. By default, the last one does. */
  releasesByItself?: true;
  /** It is what ties a table to its parent, so a new tie need not wait for it to be dropped with the table's parts. */
  isAttachment?: true;
  /** SQL calls it by a name that other overloads may share. */
  isCallable?: true;
}

/** How a change of one object reaches those that depend on it. */
interface DependentRule<T> {
  /** It cannot be dropped and recreated without loss, since it has `rows`, or is the `type` or collation of columns. */
  holdsData?: "rows" | "type";
  /** The ids of the objects that must be dropped and recreated for this one to be created as it should. */
  displaces?(object: T, context: Context): string[];
  /** The id of an object that must be dropped and recreated for this one to change in this way, or to be dropped. */
  forcesRecreation?(from: T, to: T | undefined, context: Context): string | undefined;
  /** Whether it can stay, with the help of `alter`, while the object with this id is dropped and recreated. */
  survivesRecreationOf?(object: T, id: string, context: Context): boolean;
  /** Whether `alter` removes a part that others may use. Those are then dropped and recreated. */
  shrinks?(from: T, to: T): boolean;
  /** Whether it can stay while a column that it uses changes type. Otherwise it is dropped and recreated. */
  survivesRetype?(object: T, change: { keepsBaseType: boolean }, context: Context): boolean;
  /** Decides what happens to it when the object with this id is dropped. By default, it is dropped and recreated. */
  onDependencyDropped?(object: T, id: string, dependents: Dependents): void;
  /** Passes a change of its own on to the objects that use it. */
  onChange?(from: T, to: T, dependents: Dependents): void;
}

interface RenameRule<T> {
  /** The statements that give it another name or schema. */
  rename?(from: T, to: T): Statement[];
  /** The attributes that change when the objects that it names are renamed. Column lists are done for all kinds. */
  followRenames?(object: T, names: NewNames): Partial<T>;
  /** Whether a live part is the desired one under another name, and so is renamed instead of built again. */
  isRenamedTo?(live: T, desired: T, recorded: SchemaObject | undefined): boolean;
}

/** Something that older servers lack. */
export interface Feature<T> {
  /** As it starts a sentence. */
  name: string;
  /** The first major version of PostgreSQL that has it. */
  since: number;
  isUsed(object: T, context: Context): unknown;
}

/** What is checked before anything runs, where there is a database. */
interface ValidationRule<T> {
  features?: Feature<T>[];
  /** The roles that it names, which must exist. */
  roles?(object: T): (string | undefined)[];
  /** Throws if the server would refuse the object. */
  validate?(object: T, context: Context): void;
}

/** What a role must be allowed in order to run the kind's statements. */
interface AccessRule<T> {
  /** What a `GRANT` on it is on, where default privileges apply to it. */
  grantTarget?(object: T): GrantTarget | undefined;
  /** When it takes the `CREATE` privilege on its schema. */
  needsCreateOnSchema?: "to create" | "to create or rename";
  /** What one of its statements takes. By default, the ownership of the object or of its parent. */
  rightsToChange?(object: T, context: Context, operation: Operation): Right[];
  /** What creating it takes of the objects that it uses. */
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
  /** Whether it stays even when the models no longer have it. */
  isPermanent?(object: T, defaultSchema: string): boolean;
  /** An unmanaged one on a managed table is too common to mention in a plan. */
  isUnlisted?: true;
}

/** What becomes of an object that is not in the models when the plan drops or changes what it uses. */
interface UnmanagedRule<T> {
  /** Its new form, if it is only detached from something that is dropped. No other question is then asked. */
  detached?(object: T, removal: Removal): T | undefined;
  /** Whether the server drops it along with something else. By default, it goes with its parent. */
  isDroppedAutomatically?(object: T, removal: Removal): boolean;
  /** Whether it lets what it uses be dropped. Otherwise the plan is refused. */
  allowsDrop?(object: T, removal: Removal): boolean;
  /** The form in which the server leaves it after the plan, or nothing if it is gone. */
  afterwards?(object: T, removal: Removal): T | undefined;
  /** The plan keeps it for as long as an unmanaged object uses it, and is not refused. */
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
