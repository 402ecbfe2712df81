import { Option } from "commander";
import type { PlanFormat } from "../render/plan/render.js";
import * as parse from "./values.js";

/** Every flag of every command, parsed. */
export interface Flags {
  url?: string[];
  directUrl?: string[];
  prefix?: string[];
  historyTable?: string;
  concurrency?: number;
  schema?: string[];
  include?: string[];
  exclude?: string[];
  config?: string;
  stateDir?: string;
  lockTimeout?: number;
  lockDeadline?: number;
  statementTimeout?: number;
  online?: "auto" | "always" | "never";
  onlineThreshold?: number;
  trash?: string;
  reverse?: Record<string, string>;
  empty?: boolean;
  olderThan?: string;
  allow?: string[];
  dryRun?: boolean;
  expand?: boolean;
  forwardOnly?: boolean;
  plan?: string;
  format?: PlanFormat;
  out?: string;
  offline?: boolean;
  json?: boolean;
  force?: boolean;
  auto?: boolean;
  sql?: boolean;
  step?: number;
  to?: string;
  all?: boolean;
  strictOrder?: boolean;
  from?: "models" | "database";
  verbose?: boolean;
}

const DATABASE = "Database:";
const PROJECT = "Project:";
const LIVE = "On a live database:";

const URL_HELP = "postgres://..., mongodb://... or pglite:DIR; else DATABASE_URL, PG* or the config";

export const url = (description = URL_HELP): Option =>
  new Option("--url <url>", description).argParser(parse.repeated).helpGroup(DATABASE);

export const directUrl = (): Option =>
  new Option("--direct-url <url>", "the same database, not through a connection pooler")
    .argParser(parse.repeated)
    .helpGroup(DATABASE);

const prefix = (description: string): Option =>
  new Option("--prefix <schema>", description).argParser(parse.list).helpGroup(DATABASE);

const historyTable = (): Option =>
  new Option("--history-table <name>", "base name of moult's tables (default: schema_migrations)")
    .argParser(parse.nonEmpty)
    .helpGroup(DATABASE);

/** For commands that work on one database. */
export const oneTarget = (): Option[] => [url(), prefix("the schema to work in"), historyTable()];

/** For commands that also work on many tenants or shards. */
export const manyTargets = (): Option[] => [
  url(`${URL_HELP}; repeat it for shards`),
  prefix("the schema to work in, or for tenants a list (a,b) or a pattern ('tenant_*')"),
  new Option("--concurrency <n>", "how many tenants or shards at a time (default: 4)")
    .argParser(parse.count)
    .helpGroup(DATABASE),
  historyTable(),
];

export const schema = (): Option =>
  new Option("--schema <path>", "the models: a file, a folder or a glob").argParser(parse.repeated).helpGroup(PROJECT);

export const filters = (): Option[] => [
  new Option("--include <patterns>", "only these schemas or tables").argParser(parse.list).helpGroup(PROJECT),
  new Option("--exclude <patterns>", "leave these schemas or tables alone").argParser(parse.list).helpGroup(PROJECT),
];

export const stateDir = (): Option =>
  new Option("--state-dir <folder>", "holds migrations/ and snapshot/ (default: migrations-state)")
    .argParser(parse.nonEmpty)
    .helpGroup(PROJECT);

export const config = (): Option =>
  new Option("--config <file>", "the config file (default: migrate.config.ts)")
    .argParser(parse.nonEmpty)
    .helpGroup(PROJECT);

export const onlineChoice = (description: string): Option =>
  new Option("--online <when>", description).choices(["auto", "always", "never"]);

export const online = (): Option =>
  onlineChoice("change tables without blocking writers; auto, the default, does so for large ones").helpGroup(LIVE);

export const onlineThreshold = (): Option =>
  new Option("--online-threshold <size>", "from what size a table is large, such as 10MB")
    .argParser(parse.size)
    .helpGroup(LIVE);

const timeLimit = (flag: string, description: string): Option =>
  new Option(`${flag} <time>`, description).argParser(parse.duration).helpGroup(LIVE);

/** For commands that change a database. */
export const locking = (): Option[] => [
  directUrl(),
  timeLimit("--lock-timeout", "how long one attempt waits for a lock, such as 200ms"),
  timeLimit("--lock-deadline", "how long to keep trying for a lock, such as 5min"),
  timeLimit("--statement-timeout", "how long one statement may run"),
];

export const allow = (): Option =>
  new Option(
    "--allow <hazards>",
    "data-loss, rewrite, drift, access or all; data-loss:table.column for one object",
  ).argParser(parse.hazards);

export const trash = (): Option =>
  new Option("--trash <time>", "how long to keep what is dropped or overwritten, or off (default: 7d)").argParser(
    parse.ageOrOff,
  );

export const expand = (description = "keep the old form beside the new, so that old and new code both work"): Option =>
  new Option("--expand", description);

export const dryRun = (): Option => new Option("--dry-run", "show what would run, and change nothing");

export const offline = (): Option =>
  new Option("--offline", "compare the models with the snapshot files, not with a database").conflicts([
    "url",
    "prefix",
  ]);

export const step = (description: string): Option =>
  new Option("--step <n>", description).argParser(parse.count).conflicts(["to", "all"]);

export const to = (description: string): Option =>
  new Option("--to <version>", description).argParser(parse.version).conflicts("all");

export const force = (description: string): Option => new Option("--force", description);

export const out = (description: string): Option => new Option("--out <path>", description).argParser(parse.nonEmpty);
