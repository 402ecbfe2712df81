import { dirname, resolve } from "node:path";
import type { UrlRules } from "../core/backend/backend.js";
import { MoultError } from "../core/errors.js";
import type { Config } from "./config.js";
import { findConfigFile, readConfigFile } from "./config-file.js";
import { loadEnvFile } from "./env-file.js";
import { DEFAULT_STATE_DIR } from "./folders.js";

type Reshaped = "url" | "directUrl" | "schema" | "stateDir" | "prefix" | "include" | "exclude";

/** What flags, the environment and the config come to together. */
export interface ProjectSettings extends Omit<Config, Reshaped> {
  /** Empty when nothing names a database. */
  urls: string[];
  /** Names the setting that should have given the database but is empty. No other then takes its place. */
  emptyUrl?: string;
  /** Empty, or one for each of `urls`. */
  directUrls: string[];
  schema: string[];
  /** The folder that the patterns in `schema` start from. */
  schemaRoot: string;
  stateDir: string;
  prefixes: string[];
  include?: string[];
  exclude?: string[];
  configFile?: string;
}

export interface Flags extends Config {
  /** The path of the config file, in place of looking for one. */
  config?: string;
}

/** A setting that may be a list. An empty string is a variable that was not set, and gives no value. */
function valuesOf(value: string | readonly string[] | undefined): string[] {
  return [value || []].flat();
}

/** An empty flag is a shell variable that was not set, and must not fall back on another database. */
function withoutUnset(flags: Flags): Flags {
  const given = Object.entries(flags).filter(([, value]) => [value ?? []].flat().length > 0);
  for (const [name, value] of given) {
    if (![value].flat().includes("")) continue;
    throw new MoultError("invalid_option", `The ${name} given is empty.`, { hint: "Give a value, or leave it out." });
  }
  return Object.fromEntries(given);
}

/** An empty URL is mostly a secret that did not arrive. To go on to the next choice would reach another database. */
function findEmptyUrl(config: Config, rules: UrlRules): string | undefined {
  const { DATABASE_URL } = process.env;
  if (DATABASE_URL !== undefined) return DATABASE_URL.trim() === "" ? "DATABASE_URL" : undefined;
  return config.url?.length === 0 && !rules.environmentNamesDatabase() ? "The url in the config" : undefined;
}

function checkDirectUrls(url: Config["url"], directUrl: Config["directUrl"]): void {
  const [urls, direct] = [valuesOf(url).length, valuesOf(directUrl).length];
  if (urls === 0 || direct === 0 || urls === direct) return;
  throw new MoultError("invalid_config", `The number of direct URLs, ${direct}, is not that of URLs, ${urls}.`, {
    hint: "Give one direct URL for each URL, in the same order.",
  });
}

/**
 * Loads `.env` into the environment, then the config if there is one. A flag beats the environment, which beats the
 * config.
 *
 * @example
 * const { urls, schema, schemaRoot } = await loadConfig(urlRules, { prefix: "tenant_1" });
 */
export async function loadConfig(
  rules: UrlRules,
  allFlags: Flags = {},
  cwd: string = process.cwd(),
): Promise<ProjectSettings> {
  const { config: named, ...flags } = withoutUnset(allFlags);
  const configFile = named === undefined ? findConfigFile(cwd) : resolve(cwd, named);
  const root = configFile ? dirname(configFile) : cwd;
  for (const folder of new Set([root, cwd])) await loadEnvFile(folder);
  const config = configFile ? await readConfigFile(configFile) : {};
  checkDirectUrls(config.url, config.directUrl);

  const { url: _, directUrl, schema, stateDir, prefix, include, exclude, ...rest } = { ...config, ...flags };
  const resolveUrls = (urls: Config["url"], folder: string): string[] =>
    valuesOf(urls).map((url) => rules.resolveUrl(url, folder));
  const configured = resolveUrls(config.url, root);
  const overriding = flags.url ?? (process.env.DATABASE_URL || rules.urlFromEnvironment(configured));
  const emptyUrl = flags.url ? undefined : findEmptyUrl(config, rules);
  const chosen = overriding ? resolveUrls(overriding, cwd) : configured;
  const urls = emptyUrl ? [] : chosen;
  checkDirectUrls(urls, flags.directUrl);
  const directUrls = valuesOf(flags.directUrl ?? (process.env.MOULT_DIRECT_URL || directUrl));
  return {
    ...rest,
    urls,
    emptyUrl,
    directUrls: directUrls.length === urls.length ? directUrls : [],
    schema: valuesOf(schema),
    schemaRoot: flags.schema ? cwd : root,
    stateDir: resolve(flags.stateDir ? cwd : root, stateDir ?? DEFAULT_STATE_DIR),
    prefixes: valuesOf(prefix),
    include: include && [...include],
    exclude: exclude && [...exclude],
    configFile,
  };
}
