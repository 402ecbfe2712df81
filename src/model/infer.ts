import type { Association, BelongsTo } from "./fields/associations.js";
import type { Field, VirtualField } from "./fields/field-types.js";
import type { Model } from "./model.js";

type Flat<T> = { [K in keyof T]: T[K] } & {};
type Items<T> = T extends readonly (infer Item)[] ? Item : T;
type Traits<M extends Model> = NonNullable<M["types"]>;
type OptionsOf<F> = F extends { types?: { options: infer O } } ? O : never;
type Resolved<T> = T extends () => infer M ? Extract<M, Model> : Extract<T, Model>;
type ParentOf<M extends Model> = Resolved<Items<Traits<M>["parents"]>>;

/** The key fields of the `belongsTo` called `Name`. */
type KeyNames<Name, A> = OptionsOf<A> extends { foreignKey: infer Keys } ? Items<Keys> & string : `${Name & string}_id`;

type StoredNames<F, Name extends keyof F> = F[Name] extends { kind: "field" }
  ? Name & string
  : F[Name] extends { kind: "belongsTo" }
    ? KeyNames<Name, F[Name]>
    : never;

/** The names that indexes and constraints may use. This never looks into another model. */
export type DeclaredNames<F> = { [Name in keyof F]: StoredNames<F, Name> }[keyof F] | "id";

type FlaggedKeys<F> = {
  [Name in keyof F]: F[Name] extends { types?: { options: { primaryKey: true } }; kind: "field" | "belongsTo" }
    ? StoredNames<F, Name>
    : never;
}[keyof F];

type ListedKeys<Key> = Key extends { fields: infer Names } ? Items<Names> : Extract<Items<Key>, string>;

type DeclaredKeys<M extends Model> = (ListedKeys<Traits<M>["key"]> | FlaggedKeys<M["fields"]>) & string;

type HasImplicitId<M extends Model> = Traits<M>["key"] extends false
  ? false
  : [DeclaredKeys<M> | Items<Traits<M>["parents"]>] extends [never]
    ? true
    : false;

/** The names of the fields of a model's primary key. */
export type PrimaryKeyOf<M extends Model> = [Traits<M>["key"], Traits<M>["parents"]] extends ["inherited", [unknown]]
  ? PrimaryKeyOf<ParentOf<M>>
  : HasImplicitId<M> extends true
    ? "id"
    : DeclaredKeys<M>;

/** What the types know of one column. */
export interface ColumnTypes {
  read: unknown;
  write: unknown;
  insert: "required" | "optional" | "never";
  column: string;
}

type Counted = { identity: true | "always" | object } | { serial: true | object };
type Computed = { generated: object } | { identity: "always" | { always: true } };
type Filled = Counted | { stamp: string } | { default: NonNullable<unknown> };
type NeverNull = Counted | { null: false } | { primaryKey: true };

interface Column<
  Read,
  Write,
  O,
  Name,
  Keys,
  Null = [O] extends [NeverNull] ? never : Name extends Keys ? never : null,
> {
  read: Read | Null;
  write: Write | Null;
  insert: O extends Computed
    ? "never"
    : O extends Filled
      ? "optional"
      : [Null] extends [never]
        ? "required"
        : "optional";
  column: O extends { column: infer Given extends string } ? Given : Name & string;
}

/** The field that the key `Name` of a `belongsTo` points at. For a key of several fields, it is any of them. */
type ReferencedName<A, Name, Target extends Model> =
  OptionsOf<A> extends { references: infer To }
    ? OptionsOf<A> extends { foreignKey: infer From extends readonly unknown[] }
      ? { [I in keyof From]: From[I] extends Name ? To[I & keyof To] : never }[number]
      : Items<To>
    : PrimaryKeyOf<Target>;

type Referenced<A, Name, Part extends "read" | "write"> =
  TargetOf<A> extends infer Target extends Model
    ? [Target] extends [never]
      ? string | number
      : NonNullable<Side<ColumnOf<Target, ReferencedName<A, Name, Target>>, Part>>
    : never;

/** An interface, so that its members are worked out only when they are read: models may point at each other. */
interface KeyColumn<A, Name, Keys, Shape extends ColumnTypes = Column<never, never, OptionsOf<A>, Name, Keys>> {
  read: Referenced<A, Name, "read"> | Shape["read"];
  write: Referenced<A, Name, "write"> | Shape["write"];
  insert: Shape["insert"];
  column: Shape["column"];
}

type BelongsToWith<F, Name> = {
  [A in keyof F]: F[A] extends { kind: "belongsTo" } ? (Name extends KeyNames<A, F[A]> ? F[A] : never) : never;
}[keyof F];

type OwnNames<M extends Model> =
  | { [Name in keyof M["fields"]]: StoredNames<M["fields"], Name> }[keyof M["fields"]]
  | (HasImplicitId<M> extends true ? "id" : never);

type InheritedNames<Parent> = Parent extends Model ? keyof ColumnsOf<Parent> : never;

type ColumnOf<M, Name> = M extends Model ? ColumnsOf<M>[Name & keyof ColumnsOf<M>] : never;

type ColumnAt<M extends Model, Name, F = M["fields"]> = Name extends keyof F
  ? F[Name] extends Field<infer Read, infer Write, infer O>
    ? Column<Read, Write, O, Name, DeclaredKeys<M>>
    : KeyColumn<BelongsToWith<F, Name>, Name, DeclaredKeys<M>>
  : [BelongsToWith<F, Name>] extends [never]
    ? HasImplicitId<M> extends true
      ? Column<string, string | number | bigint, { identity: true }, Name, never>
      : ColumnOf<ParentOf<M>, Name>
    : KeyColumn<BelongsToWith<F, Name>, Name, DeclaredKeys<M>>;

/** A model's stored fields by name, each as `ColumnTypes`. */
export type ColumnsOf<M extends Model> = string extends keyof M["fields"]
  ? Record<string, ColumnTypes & { insert: "optional" }>
  : { [Name in (OwnNames<M> | InheritedNames<ParentOf<M>>) & string]: ColumnAt<M, Name> };

type Side<C, Name extends keyof ColumnTypes> = C extends { [K in Name]: infer Value } ? Value : never;

type WithInsert<C, Need> = { [Name in keyof C]: Side<C[Name], "insert"> extends Need ? Name : never }[keyof C];

/** A model's virtual fields, all optional. */
export type VirtualsOf<M extends Model, F = M["fields"]> = {
  -readonly [Name in keyof F as F[Name] extends { kind: "virtual" } ? Name : never]?: F[Name] extends VirtualField<
    infer Value
  >
    ? Value
    : never;
};

/** A row as it is read. */
export type RowOf<M extends Model, C = ColumnsOf<M>> = Flat<
  { [Name in keyof C]: Side<C[Name], "read"> } & VirtualsOf<M>
>;

/** What an insert takes: fields that may be null or have a default are optional, and computed ones are absent. */
export type InsertOf<M extends Model, C = ColumnsOf<M>> = Flat<
  { [Name in WithInsert<C, "required">]: Side<C[Name], "write"> } & {
    [Name in WithInsert<C, "optional">]?: Side<C[Name], "write">;
  } & VirtualsOf<M>
>;

/** What an update takes. */
export type UpdateOf<M extends Model> = Partial<InsertOf<M>>;

/** A model's associations by name. */
export type AssociationsOf<M extends Model, F = M["fields"]> = {
  [Name in keyof F as F[Name] extends { kind: Association["kind"] } ? Name : never]: F[Name];
};

/** The model that an association leads to. */
export type TargetOf<A> = A extends Pick<BelongsTo<infer Target>, "target"> ? Resolved<Target> : never;

/** The names of a model's tables. */
export type TableOf<M extends Model> = Traits<M>["table"];
