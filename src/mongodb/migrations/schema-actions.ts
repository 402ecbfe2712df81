// What each call of the builder changes, as objects before and after.

import { MoultError } from "../../core/errors.js";
import { kindOf } from "../../model/declaration.js";
import type { BelongsTo } from "../../model/fields/associations.js";
import type { Field as DeclaredField } from "../../model/fields/field-types.js";
import type { Index as DeclaredIndex, Unique } from "../../model/indexes.js";
import { type Fields, type Model, type ModelOptions, schema } from "../../model/model.js";
import { collectionSettings } from "../compile/collection.js";
import { compile } from "../compile/compile.js";
import { compileIndex, compileUnique } from "../compile/one-index.js";
import { collectionScope } from "../compile/scope.js";
import { onlyInSql } from "../compile/sql-only.js";
import { partsOf } from "../plan/changes.js";
import { moved } from "../plan/renames.js";
import { byCollection, collectionIn, fieldIn, idOf, kindInId, nameInId } from "../schema/ids.js";
import { signatureOf, topField, usesField } from "../schema/indexes.js";
import { defined } from "../schema/json.js";
import type { Collection, Field, Index, JsonObject, MongoObject, Schema } from "../schema/objects.js";
import { undeclaredField } from "../schema/validator.js";
import { ID, isUsableName } from "../values/stored-names.js";
import type { Sides } from "./action.js";
import type { CollectionSettings } from "./builder.js";

export type Resolver = (live: Schema) => Sides;

function unexpected(problem: string): MoultError {
  return new MoultError("migration_failed", problem, { hint: "Mend the migration or the database, and run it again." });
}

function requireAbsent(live: Schema, objects: readonly MongoObject[]): void {
  const id = objects.map(idOf).find((each) => live.has(each));
  if (id !== undefined) throw unexpected(`The ${kindInId(id)} ${nameInId(id)} is there already.`);
}

const liveParts = (live: Schema, name: string): MongoObject[] => partsOf(byCollection(live).get(name));
const liveIndexes = (live: Schema, name: string): Index[] => byCollection(live).get(name)?.indexes ?? [];

/** Documents may hold a field that the validator does not name. */
function liveField(live: Schema, collection: string, name: string): Field {
  if (name === ID || !isUsableName(name))
    throw unexpected(`${JSON.stringify(name)} is no field that the builder can change.`);
  return fieldIn(live, collection, name) ?? undeclaredField(collection, name);
}

export function compileTable(name: string, fields: Fields, options: ModelOptions = {}): MongoObject[] {
  return [...compile([schema(name, fields, options as never) as Model]).objects.values()];
}

/** The field, and the indexes that it brings. */
export function compileColumn(collection: string, name: string, definition: DeclaredField | BelongsTo): MongoObject[] {
  const options: ModelOptions = definition?.options?.primaryKey ? {} : { primaryKey: false };
  return compileTable(collection, { [name]: definition }, options).filter(({ kind }) => kind !== "collection");
}

export function creating(objects: readonly MongoObject[]): Resolver {
  return (live) => {
    requireAbsent(live, objects);
    return { before: [], after: objects };
  };
}

export const droppingTable =
  (name: string): Resolver =>
  (live) => ({ before: liveParts(live, name), after: [] });

export function renamingTable(name: string, to: string): Resolver {
  return (live) => {
    requireAbsent(live, [{ kind: "collection", name: to }]);
    const before = liveParts(live, name);
    const after = before.map((object) => moved(object, new Map([[name, to]])));
    return {
      before,
      after: after.map((object) =>
        object.kind === "collection" ? { ...object, hints: { renamedFrom: name } } : object,
      ),
    };
  };
}

export function alteringTable(name: string, to: CollectionSettings, from: CollectionSettings = {}): Resolver {
  const attributesOf = ({ comment, mongodb = {} }: CollectionSettings) =>
    defined({ comment, ...collectionSettings(mongodb, collectionScope(name)) });
  const [removed, given] = [Object.keys({ ...attributesOf(from), ...to.mongodb }), attributesOf(to)];
  return (live) => {
    const collection = collectionIn(live, name) as Collection;
    return {
      before: [collection],
      after: [{ ...collection, ...Object.fromEntries(removed.map((key) => [key, undefined])), ...given }],
    };
  };
}

/** As in SQL, the indexes on a field go with it. */
export function droppingColumn(collection: string, name: string): Resolver {
  return (live) => {
    const indexes = liveIndexes(live, collection).filter((index) => usesField(index, (each) => each === name));
    return { before: [liveField(live, collection, name), ...indexes], after: [] };
  };
}

export function alteringColumn(to: readonly MongoObject[], from: readonly MongoObject[] | undefined): Resolver {
  const { collection, name } = to[0] as Field;
  return (live) => ({ before: from ?? [liveField(live, collection, name)], after: to });
}

function withRenamedPath(path: string, name: string, to: string): string {
  return topField(path) === name ? `${to}${path.slice(name.length)}` : path;
}

function withRenamedPaths(filter: JsonObject, name: string, to: string): JsonObject {
  const entries = Object.entries(filter).map(([key, value]) => {
    const isList = key.startsWith("$") && Array.isArray(value);
    return [withRenamedPath(key, name, to), isList ? value.map((inner) => withRenamedPaths(inner, name, to)) : value];
  });
  return Object.fromEntries(entries);
}

/** As in SQL, the indexes on a field follow it. */
export function renamingColumn(collection: string, name: string, to: string): Resolver {
  return (live) => {
    const [field, target] = [liveField(live, collection, name), liveField(live, collection, to)];
    requireAbsent(live, [target]);
    const indexes = liveIndexes(live, collection);
    const following = indexes.map(({ keys, partialFilterExpression: filter, options, ...index }): Index => {
      const weights = options?.weights && withRenamedPaths(options.weights as JsonObject, name, to);
      return defined({
        ...index,
        keys: keys.map(([path, type]) => [withRenamedPath(path, name, to), type]),
        partialFilterExpression: filter && withRenamedPaths(filter, name, to),
        options: options && defined({ ...options, weights }),
      });
    });
    return { before: [field, ...indexes], after: [{ ...field, name: to, hints: { renamedFrom: name } }, ...following] };
  };
}

/** Whether a unique index has to allow nulls depends on the validator. */
export function compiledIndexes(live: Schema, collection: string, index: DeclaredIndex | Unique): Index[] {
  const scope = collectionScope(collection, (name) => fieldIn(live, collection, name)?.required === true);
  if (kindOf(index) === "unique") return compileUnique(index as Unique, scope);
  if (kindOf(index) === "index") return compileIndex(index as DeclaredIndex, scope);
  throw onlyInSql(
    "anything but index() and unique()",
    "For a rule on values, give the collection `mongodb: { validator }`.",
  );
}

function indexesToDrop(live: Schema, collection: string, index: DeclaredIndex | Unique | string): Index[] {
  const wanted = typeof index === "string" ? [] : compiledIndexes(live, collection, index);
  const names = typeof index === "string" ? [index] : wanted.map(({ name }) => name);
  const existing = liveIndexes(live, collection);
  const named = existing.filter(({ name }) => names.includes(name));
  const found =
    named.length > 0 ? named : existing.filter((each) => wanted.map(signatureOf).includes(signatureOf(each)));
  if (found.length === 0) throw unexpected(`The collection ${collection} has no index ${names[0]}.`);
  return found;
}

export function changingIndex(
  collection: string,
  from: DeclaredIndex | Unique | string | undefined,
  to: DeclaredIndex | Unique | undefined,
): Resolver {
  return (live) => {
    const before = from === undefined ? [] : indexesToDrop(live, collection, from);
    const after = to === undefined ? [] : compiledIndexes(live, collection, to);
    requireAbsent(
      live,
      after.filter(({ name }) => !before.some((index) => index.name === name)),
    );
    const implicit: Collection[] = collectionIn(live, collection) ? [] : [{ kind: "collection", name: collection }];
    return { before, after: [...implicit, ...after] };
  };
}
