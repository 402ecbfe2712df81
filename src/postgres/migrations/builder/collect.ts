import { irreversible, usedAfterReturn } from "../../../migrations/code-errors.js";
import type { Row } from "../../connection/session.js";
import { abbreviate, migrationFailure } from "../errors.js";
import type { MigrationBuilder } from "./builder.js";
import { type Command, GIVE_BOTH_WAYS, oneWay, reverse } from "./command.js";
import { createBuilder } from "./methods.js";
import { returnedSql, type SqlInput } from "./sql-input.js";

/** SQL, or a function that returns SQL or uses the builder. */
export type MigrationBody<Builder = MigrationBuilder> = SqlInput | ((m: Builder) => unknown);

export interface CodeContext {
  label: string;
  /** The text of its file. */
  code?: string;
  defaultSchema: string;
}

type Query = (queued: Command[], sql: string, parameters: readonly unknown[]) => Promise<Row[]>;

/** Runs a body. Each `query` takes the commands before it, and those after the last one come back. */
export async function collect(body: MigrationBody, context: CodeContext, query: Query): Promise<Command[]> {
  const queued: Command[] = [];
  let lastQuery: Promise<unknown> = Promise.resolve();
  let isOver = false;
  function checkNotOver(): void {
    if (isOver) throw usedAfterReturn(context.label);
  }
  const builder = createBuilder({
    defaultSchema: context.defaultSchema,
    add(command) {
      checkNotOver();
      queued.push(command);
    },
    query(sql, parameters) {
      checkNotOver();
      const before = queued.splice(0);
      const rows = lastQuery.then(() => query(before, sql, parameters));
      lastQuery = rows.catch(() => {});
      // The catch above marks `rows` as handled. A new promise still reports a failure that nobody awaits.
      return rows.then((found) => found);
    },
  });
  try {
    const returned = typeof body === "function" ? await body(builder) : body;
    for (const up of returnedSql(returned, context.defaultSchema)) {
      queued.push(oneWay(`the SQL "${abbreviate(up)}"`, [up]));
    }
  } finally {
    isOver = true;
    await lastQuery;
  }
  return queued;
}

/** The commands that undo a `change`. Its code runs for this, but reaches no database. */
export async function reversed(change: MigrationBody, context: CodeContext): Promise<Command[]> {
  const commands = await new Promise<Command[]>((resolve, reject) => {
    const query: Query = (_queued, sql) => {
      reject(irreversible(context.label, `query("${abbreviate(sql)}")`, GIVE_BOTH_WAYS));
      // It never settles, so the code after the query does not run, even if it catches errors.
      return new Promise(() => {});
    };
    collect(change, context, query).then(resolve, async (error) =>
      reject(await migrationFailure(context.label, error)),
    );
  });
  return commands.toReversed().map((command) => {
    const opposite = reverse(command);
    if (opposite) return opposite;
    throw irreversible(context.label, command.call, command.remedy ?? GIVE_BOTH_WAYS);
  });
}
