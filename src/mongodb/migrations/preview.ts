import type { Direction, LoadedMigration, MigrationOutcome } from "../../core/backend/migrations.js";
import { codeFailure } from "../../migrations/code-errors.js";
import { versionKey } from "../../migrations/versions.js";
import { introspect } from "../catalog/introspect.js";
import type { Connection } from "../connection/connection.js";
import { listRuns, readDetails } from "../history/runs.js";
import { assemble } from "../plan/assemble.js";
import { partsOf } from "../plan/changes.js";
import type { Draft } from "../plan/draft.js";
import type { Overwrite } from "../plan/trash/entry.js";
import { byCollection, schemaOf } from "../schema/ids.js";
import type { MongoObject } from "../schema/objects.js";
import { warnOfMissingEntries, withTrash } from "../trash/planning.js";
import { type MigrationCall, migrationScope } from "../trash/scopes.js";
import { identityOf, numberedIdentity, type SchemaAction } from "./action.js";
import { commandText, draftAction } from "./plan-action.js";
import type { MigrationDetails } from "./progress.js";
import { collect, type Script } from "./reader.js";

export function outcomeOf({ version, name, file }: LoadedMigration, sql: string[]): MigrationOutcome {
  return { kind: "migration", version, name, ...(file !== undefined && { file }), sql };
}

async function overwrittenBy(connection: Connection, version: string): Promise<Overwrite[] | undefined> {
  const runs = await listRuns(connection, { kind: "migration", state: "done" });
  const run = runs.findLast((each) => versionKey(each.version ?? "") === versionKey(version));
  return run && (await readDetails<MigrationDetails>(connection, run.id)).overwritten;
}

/** Shows what migrations would run, one after another. It reads the database, and keeps their changes to itself. */
export class Preview {
  readonly #connection: Connection;
  /** By the name of each collection that the migrations so far have touched. */
  readonly #changed = new Map<string, MongoObject[]>();
  /** The locations of the entries of the trash that the migrations so far have made or restored. */
  readonly #locations = new Set<string>();

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  async of(migration: LoadedMigration, script: Script, direction: Direction): Promise<MigrationOutcome> {
    const { actions, usesDatabase } = await collect(script, migration.label);
    const sql: string[] = [];
    const overwritten = direction === "down" ? await overwrittenBy(this.#connection, migration.version) : undefined;
    try {
      for (const [at, action] of actions.entries()) {
        const call = numberedIdentity(action, actions.slice(0, at).map(identityOf));
        const origin = { migration: migration.version, direction, call, overwritten };
        if ("sides" in action) sql.push(...(await this.#stepsOf(action, origin)));
        else if (action.command) sql.push(commandText(action.command));
      }
    } catch (error) {
      throw await codeFailure(migration.label, error);
    }
    return { ...outcomeOf(migration, sql), ...(usesDatabase && { incomplete: true }) };
  }

  async #stepsOf(action: SchemaAction, origin: MigrationCall): Promise<string[]> {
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
    return assemble(await this.#withTrash(draft, origin)).plan.steps.map(({ sql }) => sql);
  }

  async #withTrash(given: Draft, origin: MigrationCall): Promise<Draft> {
    const scope = await migrationScope(this.#connection, origin);
    const taken = new Set([...scope.taken, ...this.#locations]);
    const restorable = scope.restorable.filter(({ location }) => !this.#locations.has(location));
    const draft = await withTrash(this.#connection, given, { ...scope, taken, restorable }, { readsDocuments: false });
    for (const { trash } of draft.collections) {
      for (const { location } of trash?.keeps ?? []) this.#locations.add(location);
      for (const { entry } of trash?.restores ?? []) this.#locations.add(entry.location);
    }
    warnOfMissingEntries(this.#connection, draft);
    return draft;
  }
}
