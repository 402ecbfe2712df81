// Follows an association from its owners to the keys of its target, with one query for each collection in between.

import type { Document } from "mongodb";
import type { Association, Hop } from "../../../repo/associations.js";
import type { Field } from "../../../repo/field.js";
import type { Table } from "../../../repo/shape.js";
import { toJson } from "../../schema/extended-json.js";
import { digitsOf } from "../../values/decode.js";
import { encodeField } from "../../values/encode.js";
import { storedName } from "../../values/stored-names.js";
import { Calls } from "../connection/calls.js";
import type { Executor } from "../connection/executor.js";
import { NOTHING } from "../query/comparisons.js";

/** Keys as documents hold them, each with the positions of the owners that it leads from. */
export class Links {
  readonly #byText = new Map<string, { key: unknown[]; owners: Set<number> }>();

  add(key: unknown[], owners: Iterable<number>): void {
    if (key.some((value) => value === null || value === undefined)) return;
    const text = keyText(key);
    const link = this.#byText.get(text) ?? { key, owners: new Set() };
    for (const owner of owners) link.owners.add(owner);
    this.#byText.set(text, link);
  }

  ownersOf(document: Document, names: readonly string[]): Iterable<number> {
    return this.#byText.get(keyText(names.map((name) => document[name] ?? null)))?.owners ?? [];
  }

  /** Matches the documents that hold one of the keys under these names. */
  filter(names: readonly string[]): Document {
    const keys = [...this.#byText.values()].map(({ key }) => key);
    if (keys.length === 0) return NOTHING;
    if (names.length === 1) return { [names[0] as string]: { $in: keys.flat() } };
    return { $or: keys.map((key) => Object.fromEntries(names.map((name, at) => [name, { $eq: key[at] }]))) };
  }
}

/** Numbers of different BSON types are equal if their values are. */
export function keyText(key: readonly unknown[]): string {
  return JSON.stringify(
    key.map(
      (value) =>
        digitsOf(value)
          ?.replace(/(\.\d*?)0+$/, "$1")
          .replace(/\.$/, "") ?? toJson(value),
    ),
  );
}

function fieldsOf({ shape }: Table, columns: readonly string[]): Field[] {
  return columns.map((column) => shape.columns.find((field) => field.column === column) as Field);
}

export function namesOf(table: Table, columns: readonly string[]): string[] {
  return fieldsOf(table, columns).map((field) => storedName(table.shape, field));
}

/** `keys` are the owners' values. `prefix` is that of the query, which the collections in between take. */
export async function linksOf(
  executor: Executor,
  { between, last }: Association,
  keys: readonly (readonly unknown[])[],
  prefix: string | undefined,
): Promise<Links> {
  const hops = [...between, last];
  const first = hops[0] as Hop;
  const fields = fieldsOf(first.table, first.to);
  let links = new Links();
  for (const [owner, key] of keys.entries())
    links.add(
      fields.map((field, at) => encodeField(field, key[at])),
      [owner],
    );
  for (const [at, { table, to }] of between.entries()) {
    const [entering, leaving] = [namesOf(table, to), namesOf(table, (hops[at + 1] as Hop).from)];
    const projection = Object.fromEntries([...entering, ...leaving].map((name) => [name, 1]));
    const next = new Links();
    for (const document of await new Calls(executor, { ...table, prefix }).find(links.filter(entering), {
      projection,
    })) {
      next.add(
        leaving.map((name) => document[name]),
        links.ownersOf(document, entering),
      );
    }
    links = next;
  }
  return links;
}
