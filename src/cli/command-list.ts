import { Argument, Option } from "commander";
import * as flag from "./flags.js";
import type { Handler } from "./invocation.js";
import * as parse from "./values.js";

export interface CommandSpec {
  name: string;
  group: string;
  summary: string;
  argument?: () => Argument;
  options: () => Option[];
  examples: [commandLine: string, effect: string][];
  /** Only the command that runs has its code loaded. */
  load: () => Promise<{ run: Handler }>;
}

const MODELS = "Models:";
const MIGRATIONS = "Migrations and history:";
const DATABASES = "Databases:";

export const COMMANDS: CommandSpec[] = [
  {
    name: "init",
    group: MODELS,
    summary: "write a config, a first model and migrations-state/",
    options: () => [],
    examples: [["init", "then run: migrate auto"]],
    load: () => import("./commands/init.js"),
  },
  {
    name: "auto",
    group: MODELS,
    summary: "bring the database to the models",
    options: () => [
      flag.dryRun(),
      flag.allow(),
      flag.expand(),
      flag.trash(),
      new Option("--plan <file>", "run exactly the plan that `plan --out` saved")
        .argParser(parse.nonEmpty)
        .conflicts(["schema", "include", "exclude", "online", "onlineThreshold", "forwardOnly", "trash", "expand"]),
      new Option("--forward-only", "change nothing if the models equal an earlier state"),
      ...flag.manyTargets(),
      flag.schema(),
      ...flag.filters(),
      flag.config(),
      flag.online(),
      flag.onlineThreshold(),
      ...flag.locking(),
    ],
    examples: [
      ["auto", "show the plan and run it"],
      ["auto --allow data-loss:weather.wind", "let it drop that one column"],
      ["auto --expand", "before a rolling deploy; plain auto after it"],
      ["auto --prefix 'tenant_*'", "migrate every tenant's schema"],
    ],
    load: () => import("./commands/auto.js"),
  },
  {
    name: "plan",
    group: MODELS,
    summary: "show what auto would do",
    options: () => [
      new Option("--format <format>", "how to print it (default: text)").choices(["text", "sql", "json", "markdown"]),
      flag.out("also save the plan, for `auto --plan`").conflicts("offline"),
      flag.expand(),
      flag.trash(),
      flag.offline(),
      ...flag.manyTargets(),
      flag.schema(),
      ...flag.filters(),
      flag.stateDir(),
      flag.config(),
      flag.online(),
      flag.onlineThreshold(),
    ],
    examples: [
      ["plan --format markdown", "for a pull request"],
      ["plan --out plan.json", "review now, and later: auto --plan plan.json"],
    ],
    load: () => import("./commands/plan.js"),
  },
  {
    name: "check",
    group: MODELS,
    summary: "exit with 2 on pending changes, pending migrations or drift",
    options: () => [
      flag.expand("accept a database that `auto --expand` has brought to the models"),
      flag.offline(),
      ...flag.manyTargets(),
      flag.schema(),
      ...flag.filters(),
      flag.stateDir(),
      flag.config(),
    ],
    examples: [
      ["check", "is the database in step?"],
      ["check --offline", "does every model change have its migration?"],
    ],
    load: () => import("./commands/check.js"),
  },
  {
    name: "pull",
    group: MODELS,
    summary: "write models from an existing database",
    options: () => [
      flag.out("a file, or a folder for one file per table (default: print them)"),
      flag.force("overwrite files"),
      ...flag.oneTarget(),
      ...flag.filters(),
      flag.config(),
    ],
    examples: [
      ["pull --out models.ts", "all models in one file"],
      ["pull --out models/ --exclude 'audit.*'", "a file per table, without one schema"],
    ],
    load: () => import("./commands/pull.js"),
  },
  {
    name: "diagram",
    group: MODELS,
    summary: "print a Mermaid ER diagram of the models or of a database",
    options: () => [
      new Option("--from <source>", "what to draw (default: the models, or the database if --url is given)").choices([
        "models",
        "database",
      ]),
      ...flag.oneTarget(),
      flag.schema(),
      ...flag.filters(),
      flag.config(),
    ],
    examples: [
      ["diagram > schema.mmd", "the models"],
      ["diagram --from database", "the configured database"],
    ],
    load: () => import("./commands/diagram.js"),
  },
  {
    name: "gen.migration",
    group: MIGRATIONS,
    summary: "write a timestamped migration",
    argument: () => new Argument("<name>", "such as create_posts"),
    options: () => [
      new Option("--auto", "fill it with what has changed in the models"),
      new Option("--sql", "write SQL instead of TypeScript"),
      flag.expand("with --auto: keep the old form beside the new"),
      flag.onlineChoice("with --auto: always writes the form that does not block writers"),
      flag.schema(),
      ...flag.filters(),
      flag.stateDir(),
      flag.config(),
    ],
    examples: [
      ["gen.migration fill_slugs", "an empty migration; MOULT_EDITOR opens it"],
      ["gen.migration add_wind --auto --sql", "from the models, with no database"],
    ],
    load: () => import("./commands/gen-migration.js"),
  },
  {
    name: "up",
    group: MIGRATIONS,
    summary: "run pending migrations",
    options: () => [
      flag.step("run only the next n"),
      flag.to("stop after this version"),
      flag.dryRun(),
      flag.trash(),
      new Option("--strict-order", "refuse a migration that is older than the last one applied"),
      ...flag.manyTargets(),
      flag.stateDir(),
      flag.config(),
      ...flag.locking(),
    ],
    examples: [
      ["up", "run them all"],
      ["up --step 1 --dry-run", "print the SQL of the next one"],
    ],
    load: () => import("./commands/up.js"),
  },
  {
    name: "rollback",
    group: MIGRATIONS,
    summary: "undo migrations and auto runs, newest first",
    options: () => [
      flag.step("undo the last n (default: 1)"),
      flag.to("undo back to this version, and it too"),
      new Option("--all", "undo everything"),
      flag.dryRun(),
      flag.allow(),
      flag.trash(),
      new Option(
        "--reverse <column=sql>",
        "converts back the rows written since a `using` that had no `reverse`",
      ).argParser(parse.namedSql),
      ...flag.manyTargets(),
      flag.stateDir(),
      flag.config(),
      flag.online(),
      flag.onlineThreshold(),
      ...flag.locking(),
    ],
    examples: [
      ["rollback", "undo whatever happened last"],
      ["rollback --step 3 --dry-run", "print the SQL that would undo the last three"],
    ],
    load: () => import("./commands/rollback.js"),
  },
  {
    name: "status",
    group: MIGRATIONS,
    summary: "list migrations and auto runs",
    options: () => [new Option("--json", "print JSON"), ...flag.manyTargets(), flag.stateDir(), flag.config()],
    examples: [["status --json", "for scripts"]],
    load: () => import("./commands/status.js"),
  },
  {
    name: "trash",
    group: MIGRATIONS,
    summary: "list or erase what runs have dropped or overwritten",
    argument: () => new Argument("[names...]", "only these entries, such as items.secret"),
    options: () => [
      new Option("--json", "print JSON"),
      new Option("--empty", "remove the entries for good"),
      new Option("--older-than <time>", "only entries that were kept longer ago, such as 2d").argParser(parse.age),
      flag.force("with --empty: do not ask"),
      ...flag.manyTargets(),
      flag.config(),
      ...flag.locking(),
    ],
    examples: [
      ["trash", "what a rollback can bring back"],
      ["trash --empty --older-than 2d --force", "erase what is older than two days"],
    ],
    load: () => import("./commands/trash.js"),
  },
  {
    name: "baseline",
    group: MIGRATIONS,
    summary: "mark migrations as run, without running them",
    options: () => [
      flag.to("the last version to mark").makeOptionMandatory(),
      ...flag.manyTargets(),
      flag.directUrl(),
      flag.stateDir(),
      flag.config(),
    ],
    examples: [["baseline --to 20260101120000", "the database already has these"]],
    load: () => import("./commands/baseline.js"),
  },
  {
    name: "create",
    group: DATABASES,
    summary: "create the database",
    options: () => [flag.url(), flag.directUrl(), flag.config()],
    examples: [["create --url postgres://localhost/app", "does nothing if it is there"]],
    load: () => import("./commands/create.js"),
  },
  {
    name: "drop",
    group: DATABASES,
    summary: "drop the database, with all its data",
    options: () => [flag.force("do not ask, and end other connections"), flag.url(), flag.directUrl(), flag.config()],
    examples: [["drop", "asks you to type the database's name"]],
    load: () => import("./commands/drop.js"),
  },
  {
    name: "reset",
    group: DATABASES,
    summary: "drop the database, create it and migrate it",
    options: () => [
      flag.force("do not ask, and end other connections"),
      ...flag.oneTarget(),
      flag.directUrl(),
      flag.schema(),
      flag.stateDir(),
      flag.config(),
    ],
    examples: [["reset --force", "start afresh, with no question"]],
    load: () => import("./commands/reset.js"),
  },
];
