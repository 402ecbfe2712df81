import { isDeepStrictEqual } from "node:util";
import { isModel } from "../../model/declaration.js";
import type { UpdateOf } from "../../model/infer.js";
import type { Model } from "../../model/model.js";
import { invalidValue } from "../errors.js";
import type { Field } from "../field.js";
import { isRecord, ownValue } from "../records.js";
import { type AnyRow, tableOfRow } from "../rows.js";
import { type Shape, shapeOf } from "../shape.js";
import type { Origin } from "../types.js";
import { Changeset, type ChangesetState, type Writable } from "./changeset.js";
import { convert, isBlank } from "./convert.js";
import { INVALID, type Issue, under } from "./issues.js";

/** Outside input: an object such as a parsed body, `FormData` or `URLSearchParams`. */
type Params = object;

export interface CastOptions<M extends Model> {
  /** Casts and validates one object of an embed. Without it, every field of the embed is permitted. */
  embeds?: { readonly [Name in Writable<M>]?: (params: Params) => Pick<Changeset, "state" | "issues"> };
}

type EmbedCast = NonNullable<NonNullable<CastOptions<Model>["embeds"]>[string]>;
/** What a changeset is about: a new row of a model, or a stored row. */
type Subject = Pick<ChangesetState, "shape" | "row">;

interface Cast {
  value?: unknown;
  issues: Issue[];
}

export function newRow(model: unknown): Subject {
  return { shape: shapeOf(model), row: undefined };
}

export function storedRow(row: unknown): Subject {
  return { shape: tableOfRow(row).shape, row: row as AnyRow };
}

function subjectOf(target: unknown): Subject {
  return isModel(target) ? newRow(target) : storedRow(target);
}

function inputFor(params: Params, field: Field): unknown {
  if (!(params instanceof URLSearchParams || params instanceof FormData)) return ownValue(params, field.name);
  const values = params.getAll(field.name);
  // The last one wins, so that a checkbox can follow a hidden input of the same name.
  return field.array && values.length > 0 ? values : values.at(-1);
}

function castObject(shape: Shape, input: Params, old: unknown, custom: EmbedCast | undefined): Cast {
  const row = isRecord(old) ? old : undefined;
  const everyField = [...shape.fields.keys()];
  const { state, issues } = custom?.(input) ?? castInto({ shape, row }, input, everyField, {});
  return { value: { ...row, ...Object.fromEntries(state.changes) }, issues: [...issues] };
}

/** The objects of an embed's input, or nothing if it has another form. */
function embedItems(field: Field, input: unknown): object[] | undefined {
  if (!field.array) return isRecord(input) ? [input] : undefined;
  // Form parsers give a list as an object with the keys 0, 1 and so on.
  const items = isRecord(input) ? Object.values(input) : input;
  return Array.isArray(items) && items.every(isRecord) ? items : undefined;
}

/** One embedded object is merged into the old one. A list replaces the old list. */
function castEmbed(field: Field, input: unknown, old: unknown, custom: EmbedCast | undefined): Cast {
  const items = embedItems(field, input);
  if (!items) return { issues: [{ field: field.name, ...INVALID }] };
  const casts = items.map((item) => castObject(field.embed as Shape, item, field.array ? undefined : old, custom));
  const issues = casts.flatMap((cast, index) =>
    under(field.array ? `${field.name}.${index}` : field.name, cast.issues),
  );
  return { value: field.array ? casts.map((cast) => cast.value) : casts[0]?.value, issues };
}

function castField(field: Field, input: unknown, row: AnyRow | undefined, custom: EmbedCast | undefined): Cast {
  if (isBlank(input)) {
    // An empty control leaves a new row its default, and an empty list is not null.
    if (!row && field.filled && input !== null) return { issues: [] };
    return { value: field.array && input !== null ? [] : null, issues: [] };
  }
  if (field.embed) return castEmbed(field, input, row && ownValue(row, field.name), custom);
  const value = convert(field, input);
  return { value, issues: value === undefined ? [{ field: field.name, ...INVALID }] : [] };
}

function castInto(subject: Subject, params: Params, permitted: readonly string[], embeds: object): Changeset {
  const changes = new Map<string, unknown>();
  const found: Issue[][] = [];
  for (const name of permitted) {
    const field = subject.shape.writableField(name);
    const input = inputFor(params, field);
    if (input === undefined) continue;
    const { value, issues } = castField(field, input, subject.row, ownValue(embeds, name) as EmbedCast | undefined);
    const isSame = subject.row !== undefined && isDeepStrictEqual(value, ownValue(subject.row, name));
    if (value !== undefined && !isSame) changes.set(name, value);
    found.push(issues);
  }
  return new Changeset({ ...subject, changes, expected: permitted, issues: found.flat() });
}

/**
 * Takes the permitted fields from outside input and converts them, for a new row of a model or to change a row.
 *
 * @example
 * cast(Weather, { city: "Berlin", prcp: "0.5", id: "7" }, ["city", "prcp"]).changes // { city: "Berlin", prcp: 0.5 }
 */
export function cast<M extends Model>(
  target: M | Origin<M>,
  params: Params,
  permitted: readonly NoInfer<Writable<M>>[],
  options: NoInfer<CastOptions<M>> = {},
): Changeset<M> {
  if (typeof params !== "object" || params === null) {
    throw invalidValue("The input to cast", "is no object", "Pass a parsed body, FormData or URLSearchParams.");
  }
  if (!Array.isArray(permitted)) throw invalidValue("cast", "has no list of permitted fields", "Pass their names.");
  return castInto(subjectOf(target), params, permitted, options.embeds ?? {}) as Changeset<M>;
}

export function changesetOf(subject: Subject, values: object): Changeset {
  if (!isRecord(values))
    throw invalidValue("The values to write", "are no object", "Pass them by their fields' names.");
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  for (const [name] of given) subject.shape.writableField(name);
  return new Changeset({ ...subject, changes: new Map(given), expected: [], issues: [] });
}

/**
 * A changeset of values that your own code made, which need no cast.
 *
 * @example
 * const result = await repo.update(change(post, { public: false }));
 */
export function change<M extends Model>(target: M | Origin<M>, values?: NoInfer<UpdateOf<M>>): Changeset<M> {
  return changesetOf(subjectOf(target), values ?? {}) as Changeset<M>;
}
