import { type Declaration, type Thunk, tagged } from "../declaration.js";
import type { GivenSequenceOptions } from "../options/option-types.js";
import type { Grants, Placed } from "../options/table-options.js";
import { type SqlFragment, sql } from "../sql.js";

export interface NamespaceOptions {
  comment?: string;
  grants?: Grants;
}

export interface Namespace {
  readonly kind: "namespace";
  readonly name: string;
  readonly options: NamespaceOptions;
}

/**
 * A PostgreSQL schema. One that a model names is created anyway; declare it for a comment or grants.
 *
 * @example
 * export const Billing = namespace("billing", { grants: { accountant: ["usage"] } });
 */
export function namespace(name: string, options: NamespaceOptions = {}): Namespace {
  return tagged({ kind: "namespace", name, options });
}

export interface ExtensionOptions extends Placed {
  version?: string;
}

export interface Extension {
  readonly kind: "extension";
  readonly name: string;
  readonly options: ExtensionOptions;
}

/**
 * An extension. An option that is left out is left to the server.
 *
 * @example
 * export const Trigrams = extension("pg_trgm");
 */
export function extension(name: string, options: ExtensionOptions = {}): Extension {
  return tagged({ kind: "extension", name, options });
}

export interface CollationOptions extends Placed {
  /** libc unless given. */
  provider?: "libc" | "icu" | "builtin";
  locale: string;
  /** libc: `LC_CTYPE`, where it is not the locale. */
  ctype?: string;
  deterministic?: boolean;
  /** ICU's tailoring rules. */
  rules?: string;
}

export interface Collation {
  readonly kind: "collation";
  readonly name: string;
  readonly options: CollationOptions;
}

/**
 * A collation, for a field's or an index's `collation`.
 *
 * @example
 * collation("any_case", { provider: "icu", locale: "und-u-ks-level2", deterministic: false });
 */
export function collation(name: string, options: CollationOptions): Collation {
  return tagged({ kind: "collation", name, options });
}

export interface SequenceOptions extends Placed, GivenSequenceOptions {
  /** bigint unless given. */
  type?: "smallint" | "integer" | "bigint";
  unlogged?: boolean;
  /** The model, as `() => Model`, and the field whose column owns the sequence. */
  ownedBy?: readonly [model: Thunk, field: string];
  grants?: Grants;
}

export interface Sequence {
  readonly kind: "sequence";
  readonly name: string;
  readonly options: SequenceOptions;
}

/**
 * A sequence of its own. For one that numbers a single column, see a field's `identity` and `serial`.
 *
 * @example
 * export const InvoiceNumbers = sequence("invoice_numbers", { start: 1000 });
 */
export function sequence(name: string, options: SequenceOptions = {}): Sequence {
  return tagged({ kind: "sequence", name, options });
}

/**
 * The next value of a sequence, as a default.
 *
 * @example
 * field.bigint({ default: nextval(InvoiceNumbers) })
 */
export function nextval(of: Sequence): SqlFragment {
  return sql`nextval(${tagged({ kind: "regclass", of })})`;
}

export interface DefaultPrivilegesOptions {
  /** The role that creates the objects; the one that runs moult unless given. */
  creator?: string;
  /** Only in this schema; in the whole database unless given. */
  schema?: string | Namespace;
  tables?: Grants;
  sequences?: Grants;
  functions?: Grants;
  types?: Grants;
  schemas?: Grants;
}

export interface DefaultPrivileges {
  readonly kind: "defaultPrivileges";
  readonly options: DefaultPrivilegesOptions;
}

/**
 * What roles get on objects that are created later.
 *
 * @example
 * export const Defaults = defaultPrivileges({ schema: "public", tables: { reader: ["select"] } });
 */
export function defaultPrivileges(options: DefaultPrivilegesOptions): DefaultPrivileges {
  return tagged({ kind: "defaultPrivileges", options });
}

export interface RawObjectOptions {
  create: SqlFragment;
  drop: SqlFragment;
  dependsOn?: readonly (Declaration | Thunk)[];
}

export interface RawObject {
  readonly kind: "raw";
  readonly name: string;
  readonly options: RawObjectOptions;
}

/**
 * Anything that has no declaration of its own. It is dropped and created again when its SQL changes.
 *
 * @example
 * rawObject("feed", { create: sql`create publication feed for table ${Post}`, drop: sql`drop publication feed` });
 */
export function rawObject(name: string, options: RawObjectOptions): RawObject {
  return tagged({ kind: "raw", name, options });
}
