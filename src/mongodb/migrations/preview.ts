import type { LoadedMigration, MigrationOutcome } from "../../core/backend/migrations.js";
import { codeFailure } from "../../migrations/code-errors.js";
import { introspect } from "../catalog/introspect.js";
import type { Connection } from "../connection/connection.js";
import { assemble } from "../plan/assemble.js";
import { partsOf } from "../plan/changes.js";
import { byCollection, schemaOf } from "../schema/ids.js";
import type { MongoObject } from "../schema/objects.js";
import type { SchemaAction } from "./action.js";
import { commandText, draftAction } from "./plan-action.js";
import { collect, type Script } from "./reader.js";

export function outcomeOf({ version, name, file }: LoadedMigration, sql: string[]): MigrationOutcome {
  return { kind: "migration", version, name, ...(file !== undefined && { file }), sql };
}

/** Shows what migrations would run, one after another. It reads the database, and keeps their changes to itself. */
export class Preview {
  readonly #connection: Connection;
  /** By the name of each collection that the migrations so far have touched. */
  readonly #changed = new Map<string, MongoObject[]>();

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  async of(migration: LoadedMigration, script: Script): Promise<MigrationOutcome> {
    const { actions, usesDatabase } = await collect(script, migration.label);
    const sql: string[] = [];
    try {
      for (const action of actions) {
        if ("sides" in action) sql.push(...(await this.#stepsOf(action)));
        else if (action.command) sql.push(commandText(action.command));
      }
    } catch (error) {
      throw await codeFailure(migration.label, error);
    }
    return { ...outcomeOf(migration, sql), ...(usesDatabase && { incomplete: true }) };
  }

  async #stepsOf(action: SchemaAction): Promise<string[]> {
    const unread = await introspect(
      this.#connection,
      new Set(action.collections.filter((name) => !this.#changed.has(name))),
    );
    // A command or `m.db` before this may create a collection, which a dry run cannot know.
    const assumed = action.needs.map((name): MongoObject => ({ kind: "collection", name }));
    const live = schemaOf([
      ...assumed,
      ...unread.values(),
      ...action.collections.flatMap((name) => this.#changed.get(name) ?? []),
    ]);
    const draft = draftAction(this.#connection, action, live);
    const after = byCollection(draft.reconciled.to);
    for (const name of action.collections) this.#changed.set(name, partsOf(after.get(name)));
    return assemble(draft).plan.steps.map(({ sql }) => sql);
  }
}
