import type { InsertOf, RowOf, UpdateOf } from "../../model/infer.js";
import type { Model } from "../../model/model.js";
import { ownValue } from "../records.js";
import type { AnyRow } from "../rows.js";
import type { Shape } from "../shape.js";
import { isBlank } from "./convert.js";
import { type Errors, errorsOf, INVALID, type Issue, REQUIRED } from "./issues.js";
import { fieldIssues } from "./limits.js";
import {
  inclusionMessage,
  type LengthOptions,
  lengthMessage,
  type MessageOption,
  type RangeOptions,
  rangeMessage,
} from "./validations.js";

export type Writable<M extends Model> = keyof InsertOf<M> & string;
type Written<M extends Model, Name> = InsertOf<M>[Name & keyof InsertOf<M>];
type Read<M extends Model, Name> = RowOf<M>[Name & keyof RowOf<M>];

export interface ChangesetState {
  shape: Shape;
  /** The row that is changed, or nothing for a new one. */
  row: AnyRow | undefined;
  changes: ReadonlyMap<string, unknown>;
  /** The fields that a new row was meant to get from its input. */
  expected: readonly string[];
  /** From casts, validations and the database. Those from the model's limits are worked out anew for each change. */
  issues: readonly Issue[];
}

function modelIssues({ shape, row, changes, expected, issues }: ChangesetState): Issue[] {
  const missing = row ? [] : expected.filter((name) => !changes.has(name) && !shape.field(name).filled);
  const values = [...changes, ...missing.map((name) => [name, null] as const)];
  const found = values.flatMap(([name, value]) => fieldIssues(shape.field(name), value));
  const unconverted = new Set(issues.filter(({ code }) => code === INVALID.code).map(({ field }) => field));
  return found.filter(({ field }) => !unconverted.has(field));
}

/**
 * Changes to a row, and what is wrong with them. Every method gives a new changeset. All validations but
 * `validateRequired` look only at a field that changes to something other than null.
 *
 * @example
 * const changeset = cast(Weather, form, ["city", "prcp"]).validateRange("prcp", { min: 0 });
 * const result = await repo.insert(changeset);
 */
export class Changeset<M extends Model = Model> {
  /** Only for inference; never there at run time. */
  declare readonly types?: { model: M };
  readonly changes: Readonly<UpdateOf<M>>;
  readonly issues: readonly Issue[];
  readonly errors: Errors;
  readonly valid: boolean;
  readonly #state: ChangesetState;

  constructor(state: ChangesetState) {
    this.#state = state;
    this.changes = Object.freeze(Object.fromEntries(state.changes)) as UpdateOf<M>;
    const all = [...modelIssues(state), ...state.issues];
    this.issues = [...new Map(all.map((issue) => [`${issue.field}\0${issue.message}`, issue])).values()];
    this.errors = errorsOf(this.issues);
    this.valid = this.issues.length === 0;
  }

  /** Internal to the Repo. */
  get state(): ChangesetState {
    return this.#state;
  }

  /** A field's change, else its value in the row, else its default. */
  get<Name extends keyof RowOf<M> & string>(name: Name): Read<M, Name> | undefined {
    const { shape, row, changes } = this.#state;
    const { defaultValue } = shape.field(name);
    if (changes.has(name)) return changes.get(name) as never;
    return (row ? ownValue(row, name) : defaultValue) as never;
  }

  /** Sets a value that your own code made, with no cast. `undefined` takes a change back. */
  put<Name extends Writable<M>>(name: Name, value: Written<M, Name> | undefined): this {
    const changes = new Map(this.#state.changes);
    this.#state.shape.writableField(name);
    if (value === undefined) changes.delete(name);
    else changes.set(name, value);
    return new Changeset({ ...this.#state, changes }) as this;
  }

  addError(field: Writable<M> | (string & {}), message: string, code = "custom"): this {
    return this.#add([{ field, code, message }]);
  }

  /** The fields must have a value that is not blank, from the changes, the row or a default. */
  validateRequired(names: Writable<M> | readonly Writable<M>[], options: MessageOption = {}): this {
    const { shape, row, changes } = this.#state;
    const missing = ([names].flat() as string[]).filter((name) => {
      const willBeFilled = shape.field(name).filled && !row && !changes.has(name);
      const value = this.get(name as never) as unknown;
      const isEmpty = willBeFilled ? value !== undefined && isBlank(value) : isBlank(value);
      return isEmpty && !Object.hasOwn(this.errors, name);
    });
    return this.#add(missing.map((field) => ({ field, ...REQUIRED, message: options.message ?? REQUIRED.message })));
  }

  /** The number of characters in text, of items in a list, or of bytes. */
  validateLength(name: Writable<M>, options: LengthOptions): this {
    return this.#check(name, { ...options, code: "length" }, (value) => lengthMessage(value, options));
  }

  /** For numbers, which are compared exactly, and for dates and times. */
  validateRange<Name extends Writable<M>>(name: Name, options: RangeOptions<NonNullable<Written<M, Name>>>): this {
    const field = this.#state.shape.field(name);
    return this.#check(name, { ...options, code: "range" }, (value) => rangeMessage(field, value, options));
  }

  validateFormat(name: Writable<M>, format: RegExp, options: MessageOption = {}): this {
    // `search` keeps no position between calls, as `test` does for a pattern with the g flag.
    const judge = (value: unknown) => (String(value).search(format) < 0 ? "has invalid format" : undefined);
    return this.#check(name, { ...options, code: "format" }, judge);
  }

  validateInclusion<Name extends Writable<M>>(
    name: Name,
    allowed: readonly Written<M, Name>[],
    options: MessageOption = {},
  ): this {
    const field = this.#state.shape.field(name);
    return this.#check(name, { ...options, code: "inclusion" }, (value) => inclusionMessage(field, value, allowed));
  }

  /** Your own rule, which gives a message if the value breaks it. */
  validate<Name extends Writable<M>>(
    name: Name,
    rule: (value: NonNullable<Read<M, Name>>, changeset: this) => string | undefined,
  ): this {
    return this.#check(name, { code: "custom" }, (value) => rule(value as never, this));
  }

  #check(field: string, own: MessageOption & { code: string }, judge: (value: unknown) => string | undefined): this {
    this.#state.shape.field(field);
    const value = this.#state.changes.get(field) ?? null;
    const message = value === null ? undefined : judge(value);
    return message ? this.#add([{ field, code: own.code, message: own.message ?? message }]) : this;
  }

  #add(issues: readonly Issue[]): this {
    return new Changeset({ ...this.#state, issues: [...this.#state.issues, ...issues] }) as this;
  }
}
