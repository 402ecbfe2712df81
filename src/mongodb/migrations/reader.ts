import type { Db } from "mongodb";
import type { Direction, MigrationReader } from "../../core/backend/migrations.js";
import { MoultError } from "../../core/errors.js";
import { hashOfText } from "../../core/hash.js";
import { checkShape, codeFailure, irreversible, noDown, usedAfterReturn } from "../../migrations/code-errors.js";
import { isSql } from "../../model/sql.js";
import type { Action } from "./action.js";
import type { MigrationBuilder } from "./builder.js";
import { createBuilder } from "./methods.js";

/** Where the calls of a migration's code go. */
export interface Receiver {
  add(action: Action): void;
  /** Gives `m.db`. A receiver with no database throws. */
  database(): Db;
}

/** One direction of a migration. */
export interface Script {
  /** Changes when its code does. */
  hash: string;
  /** moult has made it from a `change`, so nobody has asked for its drops. */
  isReverse?: true;
  start(receiver: Receiver): Promise<void>;
}

type Body = (m: MigrationBuilder) => unknown;
type Exports = Partial<Record<"up" | "down" | "change" | "transaction" | "transition", unknown>>;

function noSql(label: string): MoultError {
  return new MoultError("invalid_migration", `${label} is SQL, which MongoDB does not run.`, {
    hint: "Write it in TypeScript, with the builder, m.command() or m.db.",
  });
}

function scriptOf(body: unknown, migration: Exports, label: string): Script {
  if (typeof body !== "function") throw noSql(label);
  async function start({ add, database }: Receiver): Promise<void> {
    let isOver = false;
    const builder = createBuilder((action) => {
      if (isOver) throw usedAfterReturn(label);
      add(action);
    }, database);
    try {
      const returned = [await (body as Body).call(migration, builder)].flat();
      if (returned.some((each) => isSql(each) || (typeof each === "string" && /^\s*\w+\s+\w/.test(each))))
        throw noSql(label);
    } finally {
      isOver = true;
    }
  }
  return { hash: hashOfText(String(body)), start };
}

/** The calls of a script, up to its first use of `m.db`. It reaches no database. */
export async function collect(script: Script, label: string): Promise<{ actions: Action[]; usesDatabase: boolean }> {
  const found = { actions: [] as Action[], usesDatabase: false };
  const receiver: Receiver = {
    add: (action) => found.usesDatabase || found.actions.push(action),
    database() {
      found.usesDatabase = true;
      throw new Error("There is no database here.");
    },
  };
  try {
    await script.start(receiver);
  } catch (error) {
    if (!found.usesDatabase) throw await codeFailure(label, error);
  }
  return found;
}

async function reversed(change: Script, label: string): Promise<Script> {
  const { actions, usesDatabase } = await collect(change, label);
  if (usesDatabase) throw irreversible(label, "what it does with m.db", "Use m.command() with both of its commands");
  const opposites = actions.toReversed().map(({ call, reverse }) => {
    if (typeof reverse === "string") throw irreversible(label, call, reverse);
    return reverse();
  });
  return { hash: change.hash, isReverse: true, start: async ({ add }) => opposites.forEach(add) };
}

export const migrationReader: MigrationReader<Script> = {
  readSql: (label) => Promise.reject(noSql(label)),
  readCode(exported, { label }) {
    const migration = checkShape<Exports>(exported, label);
    if (migration.transaction === true) {
      throw new MoultError(
        "invalid_migration",
        `${label} asks for a transaction, in which MongoDB cannot change a schema.`,
        {
          hint: "Remove `transaction`. To write documents in one, start a session from m.db.client.",
        },
      );
    }
    async function script(direction: Direction): Promise<Script> {
      const { change, up = change, down } = migration;
      if (direction === "up" || down !== undefined) return scriptOf(direction === "up" ? up : down, migration, label);
      if (change === undefined) throw noDown(label);
      return reversed(scriptOf(change, migration, label), label);
    }
    return { transition: migration.transition, script };
  },
};
