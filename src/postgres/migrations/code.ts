import type { Direction } from "../../core/backend/migrations.js";
import { MoultError } from "../../core/errors.js";
import { checkShape, noDown } from "../../migrations/code-errors.js";
import { dropSql } from "../trash/migrations/statements.js";
import type { MigrationBuilder } from "./builder/builder.js";
import { type CodeContext, collect, type MigrationBody, reversed } from "./builder/collect.js";
import { untypedColumn, withPresentType } from "./builder/column-types.js";
import { type Command, dropsOf, reverse } from "./builder/command.js";
import { commandSql } from "./builder/command-sql.js";
import type { LoadedMigration, Script, Sink } from "./migration.js";
import { refuseForeignDown } from "./sql/foreign-markers.js";
import { withoutRestrict } from "./sql/restrict.js";
import { split, splitInTransaction } from "./sql/split.js";
import type { Statement } from "./sql/statement.js";

/**
 * What a migration file exports: `up` and `down`, or one reversible `change`.
 *
 * @example
 * const migration: Migration = { change: (m) => m.renameColumn("weather", "breeze", "wind") };
 */
export interface Migration<Builder = MigrationBuilder> {
  up?: MigrationBody<Builder>;
  down?: MigrationBody<Builder>;
  change?: MigrationBody<Builder>;
  /** `false` runs each statement by itself, as `CREATE INDEX CONCURRENTLY` needs. */
  transaction?: boolean;
  /** `false` waits for locks, where the migration would otherwise roll back and start over. */
  retry?: boolean;
  /** Written by `gen.migration --auto`. */
  transition?: unknown;
}

/** How some SQL is to run. */
interface Use {
  transaction: boolean;
  direction: Direction;
}

async function toStatements(texts: string[], use: Use, context: CodeContext): Promise<Statement[]> {
  const { transaction, direction } = use;
  const statements: Statement[][] = [];
  for (const text of texts) {
    const source = { text: await withoutRestrict(text), label: context.label, code: context.code, isFile: false };
    const found = await (transaction ? splitInTransaction(source) : split(source));
    if (found.failure && !transaction) throw found.failure;
    // The code may have read the text from a file of another tool.
    if (direction === "up") await refuseForeignDown(source, found);
    statements.push(found.statements);
  }
  return statements.flat();
}

function withOrigin(statement: Statement, command: Command): Statement {
  if (command.kind === "execute") return statement;
  const drops = dropsOf(command).find((drop) => dropSql(drop) === statement.sql);
  return { ...statement, isFromBuilder: true, drops };
}

async function commandStatements(commands: Command[], use: Use, context: CodeContext): Promise<Statement[]> {
  const all: Statement[][] = [];
  for (const command of commands) {
    const statements = (await toStatements(commandSql(command), use, context)).map((each) => withOrigin(each, command));
    const altersColumn = command.kind === "change" && command.types !== undefined;
    all.push(statements.map((each, index) => (altersColumn && index > 0 ? { ...each, joinsPrevious: true } : each)));
  }
  return all.flat();
}

/** The statements that are still to run. To read a column's type, the commands before that one run first. */
async function remainingStatements(
  commands: Command[],
  sink: Sink,
  use: Use,
  context: CodeContext,
): Promise<Statement[]> {
  const queued: Command[] = [];
  for (const command of commands) {
    if (sink.lookUp && untypedColumn(command)) {
      await sink.execute(await commandStatements(queued.splice(0), use, context));
      queued.push(await withPresentType(command, sink.lookUp));
    } else {
      queued.push(command);
    }
  }
  return commandStatements(queued, use, context);
}

/** Starts a function of a migration. One that never looked at the database is not called again on a second attempt. */
function starter(body: MigrationBody, use: Use, context: CodeContext): Script["start"] {
  let known: Command[] | undefined;
  return async (sink) => {
    if (known) return remainingStatements(known, sink, use, context);
    let hasQueried = false;
    // The code may catch the failure of its own query, but not that of a command before it.
    let failure: unknown;
    const rest = await collect(body, context, async (queued, sql, parameters) => {
      hasQueried = true;
      try {
        if (failure === undefined) await sink.execute(await remainingStatements(queued, sink, use, context));
      } catch (error) {
        failure = error;
      }
      if (failure !== undefined) throw failure;
      const [statement, second] = await toStatements([sql], { ...use, transaction: true }, context);
      if (statement && !second) return sink.query(statement, parameters);
      throw new MoultError("invalid_migration", "query() takes exactly one statement.", {
        hint: "Use execute() for several.",
      });
    });
    if (failure !== undefined) throw failure;
    if (!hasQueried) known = rest;
    return remainingStatements(rest, sink, use, context);
  };
}

/** Makes a migration of what a TypeScript or JavaScript file exports. None of its functions run yet. */
export function readCodeMigration(
  given: unknown,
  context: CodeContext,
): Pick<LoadedMigration, "script" | "transition"> {
  const migration = checkShape<Migration>(given, context.label);
  const { transaction = true, retry = true, change, down } = migration;
  const bound = (body: MigrationBody) => (typeof body === "function" ? body.bind(migration) : body);
  const scriptOf = (start: Script["start"]): Script => ({ transaction, retry, start });
  return {
    transition: migration.transition,
    async script(direction) {
      const body = direction === "up" ? (migration.up ?? change) : down;
      if (body !== undefined) return scriptOf(starter(bound(body), { transaction, direction }, context));
      if (change === undefined) throw noDown(context.label);
      const commands = await reversed(bound(change), context);
      const statements = await commandStatements(commands, { transaction, direction }, context);
      const undone = commands.flatMap((command) => (command.kind === "change" ? (reverse(command) ?? []) : []));
      const recreates = undone.flatMap(dropsOf).flatMap(({ kind, subject }) => (kind === "enum" ? [] : [subject]));
      return { ...scriptOf(async () => statements), recreates };
    },
  };
}
