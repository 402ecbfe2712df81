import type { Exact } from "../declaration.js";
import { checkOptions, either, flag, fragment, identifier, integer, oneOf, type Rules } from "../options/rules.js";
import { within } from "../problems.js";
import { type SqlFragment, sql } from "../sql.js";
import { field } from "./field.js";
import type { Field } from "./field-types.js";

export interface TimestampsOptions {
  /** Another name for `inserted_at`, or `false` to leave it out. */
  insertedAt?: string | false;
  /** Another name for `updated_at`, or `false` to leave it out. */
  updatedAt?: string | false;
  zone?: boolean;
  precision?: number;
  /** The present time unless given. With `null` there is none, and the Repo sets the values. */
  default?: SqlFragment | null;
}

const RULES: Rules<TimestampsOptions> = {
  insertedAt: either(identifier, oneOf(false)),
  updatedAt: either(identifier, oneOf(false)),
  zone: flag,
  precision: integer(0, 6),
  default: either(fragment, oneOf(null)),
};

/** In a column without a zone, `now()` would store the local time of each writer's session. */
export function presentTime(hasZone: boolean): string {
  return hasZone ? "now()" : "(now() AT TIME ZONE 'UTC'::text)";
}

/** Whether some SQL stands for the present time, which a database without SQL can give too. */
export function isPresentTime({ strings, values }: SqlFragment): boolean {
  const text = strings.join("").trim().toLowerCase();
  return (
    values.length === 0 && ["current_timestamp", presentTime(true), presentTime(false).toLowerCase()].includes(text)
  );
}

type Name<O, Option extends string, Usual> = O extends Record<Option, infer Given> ? Extract<Given, string> : Usual;

export type Timestamps<O> = Record<
  Name<O, "insertedAt", "inserted_at"> | Name<O, "updatedAt", "updated_at">,
  Field<Date, Date | string, { null: false; stamp: "insert" | "update" }>
>;

/**
 * `inserted_at` and `updated_at`, both `timestamptz not null default now()`. The Repo sets `updated_at` on updates.
 *
 * @example
 * schema("posts", { title: field.string(), ...timestamps() })
 */
export function timestamps<const O extends TimestampsOptions>(options?: Exact<O, TimestampsOptions>): Timestamps<O> {
  const given: TimestampsOptions = options ?? {};
  within("timestamps()", () => checkOptions(given, RULES));
  const { insertedAt = "inserted_at", updatedAt = "updated_at", ...shared } = given;
  const timestampField = (stamp: "insert" | "update") =>
    field.datetime({
      ...shared,
      null: false,
      default: shared.default === undefined ? sql.raw(presentTime(shared.zone ?? true)) : shared.default,
      stamp,
    });
  return {
    ...(insertedAt !== false && { [insertedAt]: timestampField("insert") }),
    ...(updatedAt !== false && { [updatedAt]: timestampField("update") }),
  } as unknown as Timestamps<O>;
}
