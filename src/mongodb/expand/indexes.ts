// The indexes of an expanded collection: the old ones stay, and the new ones refuse and delete nothing of old code's.

import type { Expansion } from "../../core/backend/connection.js";
import { isEqual, sameForm } from "../../core/compare.js";
import { allowingNulls } from "../compile/one-index.js";
import type { CollectionWithParts } from "../schema/ids.js";
import { cannotCoexist, notNullFilter, pathsOf, signatureOf, topField } from "../schema/indexes.js";
import { defined } from "../schema/json.js";
import type { Field, Index } from "../schema/objects.js";
import { ID } from "../values/stored-names.js";
import { type Bridged, heldAs } from "./held.js";
import { largerLimit } from "./settings.js";

interface Sides {
  old: CollectionWithParts;
  wanted: CollectionWithParts;
  /** As they are while expanded. */
  fields: readonly Field[];
  /** The collection's indexes that are not moult's. */
  foreign: readonly Index[];
}

const fieldAt = (fields: readonly Field[], path: string): Field | undefined =>
  fields.find(({ name }) => name === topField(path));

const withName = (indexes: readonly Index[], { name }: Index): Index | undefined =>
  indexes.find((index) => index.name === name);

/** A unique index allows one document without a value, and one version of the code now writes many. */
function allowingMissing(index: Index, paths: readonly string[]): Index[] {
  if (!index.unique || index.sparse) return [index];
  const isLeftOut = (path: string): boolean =>
    isEqual(index.partialFilterExpression?.[path], notNullFilter([path])[path]);
  const indexed = paths.filter((path) => !isLeftOut(path));
  return allowingNulls(index, indexed);
}

/** An old index stops deleting what the new models would keep. */
function fromOld(index: Index, { old, wanted, fields }: Sides): Index[] {
  const present = withName(wanted.indexes, index);
  const expireAfterSeconds = largerLimit(index.expireAfterSeconds, present?.expireAfterSeconds);
  if (present && signatureOf(present) === signatureOf(index) && isEqual(present.options, index.options)) {
    return [defined({ ...present, expireAfterSeconds, hidden: index.hidden && present.hidden })];
  }
  const isOptionalNow = (path: string): boolean =>
    Boolean(fieldAt(old.fields, path)?.required) && !fieldAt(fields, path)?.required;
  return allowingMissing(defined({ ...index, expireAfterSeconds }), pathsOf(index.keys).filter(isOptionalNow));
}

/** A new index is unique at once only if old code writes none of its fields. */
function fromWanted(wanted: Index, { old }: Sides): Index[] {
  const index = defined({ ...wanted, expireAfterSeconds: undefined });
  const paths = pathsOf(index.keys);
  const isNew = (path: string): boolean => topField(path) !== ID && !fieldAt(old.fields, path);
  return paths.every(isNew) ? allowingMissing(index, paths) : [defined({ ...index, unique: undefined })];
}

function shortfall(index: Index | undefined, wanted: Index): string {
  if (wanted.unique && !index?.unique) return "does not refuse duplicates yet";
  if (!index) return "is not built yet, since an old index is in its way";
  if (index.unique && !wanted.unique) return "still refuses duplicates";
  if (index.expireAfterSeconds !== wanted.expireAfterSeconds) return "does not have its new lifetime yet";
  return "does not have its new definition yet";
}

function surplus(index: Index, old: Index | undefined): string {
  if (!old) return "serves queries for now";
  if (index.unique) return "is not dropped yet, and still refuses duplicates";
  return old.expireAfterSeconds === undefined ? "is not dropped yet" : "is not dropped yet, but deletes nothing";
}

function heldOf(indexes: readonly Index[], { old, wanted }: Sides): Expansion[] {
  const unfinished = wanted.indexes.filter((index) => !sameForm(withName(indexes, index), index));
  const extra = indexes.filter((index) => !withName(wanted.indexes, index));
  return [
    ...unfinished.map((index) => heldAs(index, shortfall(withName(indexes, index), index))),
    ...extra.map((index) => heldAs(index, surplus(index, withName(old.indexes, index)))),
  ];
}

export function expandIndexes(sides: Sides): Bridged<Index[]> {
  const { old, wanted, foreign } = sides;
  const ofOld = old.indexes.map((index) => fromOld(index, sides));
  const ofWanted = wanted.indexes.filter((index) => !withName(old.indexes, index));
  // Where two cannot both exist the earlier wins: the old indexes, then the new, then those that only serve queries.
  const groups = [...ofOld, ...ofWanted.map((index) => fromWanted(index, sides))];
  const candidates = [...groups.flatMap((group) => group.slice(0, 1)), ...groups.flatMap((group) => group.slice(1))];
  const form: Index[] = [];
  for (const index of candidates) {
    // A stand-in would adopt someone else's index of the same definition, and the contract would drop that.
    const isStandIn = !sameForm(index, withName(wanted.indexes, index)) && !withName(old.indexes, index);
    const rivals = isStandIn ? [...form, ...foreign] : form;
    if (!rivals.some((other) => cannotCoexist(other, index))) form.push(index);
  }
  return { form, held: heldOf(form, sides) };
}
