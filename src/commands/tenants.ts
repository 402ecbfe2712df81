import { interrupted, MoultError, noDatabase } from "../core/errors.js";
import { parsePattern } from "../core/filter.js";
import { inParallel } from "../core/parallel.js";
import { type Database, urlLabel, withConnection } from "./backends.js";

const DEFAULT_CONCURRENCY = 4;

/** One schema of one database. */
export interface Tenant {
  db: Database;
  prefix?: string;
  /** Tells it from the others, with no password. */
  label: string;
}

export type TenantOutcome<T> = Tenant & ({ ok: true; value: T } | { ok: false; error: unknown });

export interface TenantOptions<T = unknown> {
  /** Schemas, each a name or a pattern with `*` and `?`. Text in double quotes stands for itself. */
  prefix?: string | readonly string[];
  /** How many run at a time. Default 4. */
  concurrency?: number;
  /** After an abort, those that have not started fail as interrupted. */
  signal?: AbortSignal;
  /** Called as each one ends. */
  onOutcome?: (outcome: TenantOutcome<T>) => void;
}

/** A database whose schemas could not be listed counts as one failed tenant. */
type FoundTenant = Tenant & { error?: unknown };

const QUOTED = /"((?:[^"]|"")*)"/g;

export function isPrefixPattern(prefix: string): boolean {
  return /[*?]/.test(prefix.replace(QUOTED, ""));
}

/** The schema that a prefix names, when it is no pattern. */
export function prefixName(prefix: string): string {
  return prefix.replace(QUOTED, (_, name: string) => name.replaceAll('""', '"'));
}

/**
 * Runs `work` for each schema of each database, several at a time. One failure does not stop the others: the
 * outcomes, in the order of the databases and their schemas, say where each stands.
 *
 * @example
 * const outcomes = await forEachTenant(url, { prefix: "tenant_*" }, ({ db, prefix }) => auto(db, models, { prefix }));
 * const failed = outcomes.filter((outcome) => !outcome.ok);
 */
export async function forEachTenant<T>(
  databases: Database | readonly Database[],
  options: TenantOptions<T>,
  work: (tenant: Tenant) => Promise<T>,
): Promise<TenantOutcome<T>[]> {
  const { concurrency = DEFAULT_CONCURRENCY, signal, onOutcome } = options;
  if (!Number.isInteger(concurrency) || concurrency < 1) {
    throw new MoultError("invalid_option", `concurrency is ${concurrency}.`, {
      hint: "Give a whole number from 1 up.",
    });
  }
  const shards = [...new Set([databases].flat())];
  if (shards.length === 0) throw noDatabase();
  const prefixes = [options.prefix ?? []].flat();

  const found = await inParallel(shards, concurrency, (db, index) => {
    const name = typeof db === "string" ? urlLabel(db) : `database ${index + 1}`;
    return tenantsOf({ db, label: name }, prefixes, { signal, nameDatabase: shards.length > 1 });
  });
  return inParallel(found.flat(), concurrency, async ({ error, ...tenant }) => {
    const obstacle = error ?? (signal?.aborted ? interrupted() : undefined);
    const outcome = obstacle ? { ...tenant, ok: false as const, error: obstacle } : await attempt(tenant, work);
    onOutcome?.(outcome);
    return outcome;
  });
}

async function attempt<T>(tenant: Tenant, work: (tenant: Tenant) => Promise<T>): Promise<TenantOutcome<T>> {
  try {
    return { ...tenant, ok: true, value: await work(tenant) };
  } catch (error) {
    return { ...tenant, ok: false, error };
  }
}

async function tenantsOf(
  shard: Tenant,
  prefixes: readonly string[],
  { signal, nameDatabase }: { signal?: AbortSignal; nameDatabase: boolean },
): Promise<FoundTenant[]> {
  if (prefixes.length === 0) return [shard];
  try {
    const listSchemas = () => withConnection(shard.db, { signal }, (connection) => connection.listSchemas());
    const existing = prefixes.some(isPrefixPattern) ? await listSchemas() : [];
    const names = new Set(prefixes.flatMap((prefix) => expand(prefix, existing)));
    return [...names].map((prefix) => ({
      ...shard,
      prefix,
      label: nameDatabase ? `${shard.label} ${prefix}` : prefix,
    }));
  } catch (error) {
    return [{ ...shard, error }];
  }
}

function expand(prefix: string, existing: readonly string[]): string[] {
  if (!isPrefixPattern(prefix)) return [prefixName(prefix)];
  const [pattern, afterDot] = parsePattern(prefix);
  // A pattern with a dot names tables, so it matches no schema.
  const names = afterDot ? [] : existing.filter((name) => pattern.test(name));
  if (names.length > 0) return names;
  throw new MoultError("no_tenants", `No schema matches the prefix ${prefix}.`, {
    hint: "A pattern finds only schemas that exist. To create one, give its name.",
  });
}
