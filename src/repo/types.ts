import type { AssociationsOf, ColumnsOf, PrimaryKeyOf, RowOf, TableOf, TargetOf } from "../model/infer.js";
import type { Model } from "../model/model.js";

export type Flat<T> = { [K in keyof T]: T[K] } & {};
export type Side<C, Name extends string> = C extends { [K in Name]: infer Value } ? Value : never;

/** Gives a row's type its model. The member is protected, so a spread of the row loses it, as it does at run time. */
export declare class Origin<M> {
  protected readonly moultModel: M;
}

/** A row that the Repo has read. It knows its model, so it can be updated, deleted and preloaded. */
export type Row<M extends Model> = RowOf<M> & Origin<M>;

export type ModelOfRow<R> = R extends Origin<infer M extends Model> ? M : never;

export type FieldName<M extends Model> = keyof ColumnsOf<M> & string;

/** What each stored field is read as, or what may be written to it and compared with it. */
export type Values<M extends Model, Way extends "read" | "write", C = ColumnsOf<M>> = {
  [Name in keyof C]: Side<C[Name], Way>;
};

/** A model's tables. One that has none may be read from any. */
export type SourceOf<M extends Model> = [TableOf<M>] extends [never] ? string : TableOf<M>;

type KeyValues<M extends Model> = Pick<Values<M, "write">, PrimaryKeyOf<M> & keyof Values<M, "write">>;
type IfSingle<Name, Value, All = Name> = Name extends unknown ? ([All] extends [Name] ? Value : never) : never;

/** A primary key: an object of its fields, or just the value if there is one field. */
export type KeyOf<M extends Model> = [PrimaryKeyOf<M>] extends [never]
  ? never
  : KeyValues<M> | IfSingle<PrimaryKeyOf<M>, KeyValues<M>[keyof KeyValues<M>]>;

export type AssociationName<M extends Model> = keyof AssociationsOf<M> & string;

export type Related<M extends Model, Name> = TargetOf<AssociationsOf<M>[Name & keyof AssociationsOf<M>]>;

/** Which of a model's tables a call works on. */
export interface TableChoice<M extends Model> {
  /** One of the model's `sources`, or any table for a model that has none. */
  source?: SourceOf<M>;
  /** A tenant's schema. */
  prefix?: string;
}
