import { attributeOf } from "../../core/compare.js";
import { MoultError } from "../../core/errors.js";
import { parseName } from "../../core/names.js";
import type { Connection } from "../connection/connection.js";
import { readerOf } from "../kinds/catalog.js";
import { named } from "../plan/describe.js";
import { Lookup } from "../plan/lookup.js";
import { type Reconciled, reconcile, type SameMeaning } from "../plan/reconcile.js";
import type { Renamed } from "../plan/renames/find-renames.js";
import type { SchemaObject } from "../schema/objects.js";
import { typeParts } from "../schema/types.js";
import { failed } from "./in-server.js";
import { type Probe, runProbes } from "./probes.js";
import { keepTimeConstants } from "./time-constants.js";

/** Runs `work` in a transaction that may write, which may be one that is already open. */
export type InTransaction = <T>(work: () => Promise<T>) => Promise<T>;

/** `read_only_sql_transaction` and `insufficient_privilege`. */
const CANNOT_WRITE = ["25006", "42501"];
/** Returns nothing for an attribute that can be written in only one way, or that the object does not have. */
function probeFor(object: SchemaObject, attribute: string, live: Lookup): Probe | undefined {
  return readerOf(object.kind)?.probes[attribute as keyof SchemaObject]?.(object, live);
}

function holdsNames(object: SchemaObject, attribute: string): boolean {
  return readerOf(object.kind)?.names?.includes(attribute as keyof SchemaObject) ?? false;
}

/** A name, or a record of names, as text to compare. The default schema and `pg_catalog` are left out. */
function withoutSchemas(value: unknown, defaultSchema: string): string {
  const bare = (text: unknown): unknown => {
    const parts = typeof text === "string" && !text.includes("'") ? parseName(text) : undefined;
    if (!parts) return text;
    return parts.filter((part, at) => at === parts.length - 1 || ![defaultSchema, "pg_catalog"].includes(part));
  };
  if (typeof value !== "object" || value === null) return JSON.stringify(bare(value));
  const entries = Object.entries(value).sort();
  return JSON.stringify(entries.map(([name, each]) => [name, bare(each)]));
}

/** Type names are normalised already. Equal types can differ only in the schema, or in an extension's modifiers. */
function mayBeSameType(a: string, b: string): boolean {
  const [left, right] = [typeParts(a), typeParts(b)];
  const hasWords = [...left.modifiers, ...right.modifiers].some((modifier) => Number.isNaN(Number(modifier)));
  const sameName = parseName(left.base)?.at(-1) === parseName(right.base)?.at(-1);
  return sameName && left.array === right.array && (left.base !== right.base || hasWords);
}

function cannotCompare(object: SchemaObject): MoultError {
  const message = `Cannot tell whether ${named(object)} matches the models: its SQL is written differently in the two.`;
  return new MoultError("cannot_compare", message, {
    hint: "Comparing them takes temporary objects. Run this on the primary, as a role that may create those and read the table.",
  });
}

/**
 * Reconciles, and asks the server whether two pieces of SQL mean the same. A first pass only collects the probes,
 * so that all of them take one round trip. If no SQL differs, the server is not asked.
 */
export async function reconcileWithServer(
  connection: Connection,
  state: Renamed,
  inTransaction: InTransaction,
): Promise<Reconciled> {
  const live = new Lookup(state.live);
  const probes = new Map<string, Probe>();
  let answers: Map<string, string | { sqlState: string }> | undefined;
  const sameMeaning: SameMeaning = ({ attribute, a, b, vital }) => {
    const [left, right] = [attributeOf(a, attribute), attributeOf(b, attribute)];
    if (holdsNames(a, attribute))
      return withoutSchemas(left, state.defaultSchema) === withoutSchemas(right, state.defaultSchema);
    if (attribute === "type" && !mayBeSameType(String(left), String(right))) return false;
    const pair = [probeFor(a, attribute, live), probeFor(b, attribute, live)].filter((probe) => probe !== undefined);
    if (pair.length < 2) return false;
    const forms = pair.map((probe) => {
      const key = JSON.stringify(probe);
      probes.set(key, probe);
      return answers?.get(key);
    });
    if (vital && forms.some((form) => failed(form) && CANNOT_WRITE.includes(form.sqlState))) throw cannotCompare(b);
    return typeof forms[0] === "string" && forms[0] === forms[1];
  };
  const { server } = connection;
  const pass = () =>
    keepTimeConstants(reconcile(state, server, sameMeaning), { live: state.live, server }, sameMeaning);
  const first = pass();
  if (probes.size === 0) return first;
  const printed = await inTransaction(() => runProbes(connection, [...probes.values()]));
  answers = new Map([...probes.keys()].map((key, at) => [key, printed[at] ?? ""]));
  return pass();
}
