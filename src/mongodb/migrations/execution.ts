import { setImmediate } from "node:timers/promises";
import type { Db, Document } from "mongodb";
import type { Direction } from "../../core/backend/migrations.js";
import { MoultError } from "../../core/errors.js";
import { checkAndAssemble } from "../apply/check-data.js";
import { fieldsWithValues } from "../apply/prior-values.js";
import { runPlan } from "../apply/run-plan.js";
import { introspect } from "../catalog/introspect.js";
import { type Connection, confirmMayWrite } from "../connection/connection.js";
import { toDatabaseError } from "../connection/errors.js";
import { sendCommand } from "../connection/send-command.js";
import type { Planned } from "../plan/assemble.js";
import { isBatched, type Operation } from "../plan/steps/operation.js";
import type { Overwrite } from "../plan/trash/entry.js";
import { fieldId, schemaOf } from "../schema/ids.js";
import type { Schema } from "../schema/objects.js";
import { warnOfMissingEntries, withTrash } from "../trash/planning.js";
import { migrationScope } from "../trash/scopes.js";
import { type Action, identityOf, numberedIdentity, type SchemaAction } from "./action.js";
import { gatedDatabase } from "./gated-db.js";
import { commandText, draftAction } from "./plan-action.js";
import type { Progress } from "./progress.js";
import type { Script } from "./reader.js";
import { comesBackDifferent, restoredFields, stillUndeclared } from "./restored.js";
import { refuseUnfitData } from "./unfit-data.js";

export interface Bookkeeping {
  version: string;
  direction: Direction;
  /** The id of its run. An `up` has one once it has saved its progress. */
  run(): number | undefined;
  /** From an earlier attempt that stopped part way. */
  saved: Progress | undefined;
  save(progress: Progress): Promise<void>;
  /** For the reverse of a `change`: the ids of what was there before it. */
  kept?: readonly string[];
  /** For a `down`: the fields in which its `up` has overwritten values. */
  overwritten?: readonly Overwrite[];
  /** The collections that an interrupted `auto` run has left between two forms. */
  unfinished: ReadonlySet<string>;
}

function changesDocuments({ command }: Operation): boolean {
  return isBatched(command) || command.type === "drop" || command.type === "rename";
}

/** The ids of what a plan declares, and the database has already: as an object, or as values in documents. */
async function thereAlready(connection: Connection, { draft }: Planned): Promise<string[]> {
  const ids = [...draft.reconciled.adopted];
  for (const change of draft.collections)
    ids.push(...(await fieldsWithValues(connection, change)).map((name) => fieldId(change.name, name)));
  return ids;
}

/** One direction of a migration as it runs. MongoDB cannot take it back, so each call is recorded before it begins. */
export class Execution {
  /** What has run, as mongosh writes it. */
  readonly steps: string[] = [];
  readonly #connection: Connection;
  readonly #books: Bookkeeping;
  readonly #script: Script;
  readonly #progress: Progress;
  /** The driver's database with the URL's own options, and none of moult's. */
  readonly #db: Db;
  /** The calls of the builder so far. It rejects once one has failed. */
  #queue: Promise<void> = Promise.resolve();
  readonly #sent = new Set<Promise<unknown>>();
  #hasUsedDatabase = false;
  /** The calls that an earlier attempt has done, and that this one has not come to. */
  readonly #toSkip: string[];
  #isSaved = false;
  #isStopped = false;
  /** Whether it may have changed the database. */
  hasBegun = false;

  constructor(connection: Connection, script: Script, books: Bookkeeping) {
    this.#connection = connection;
    this.#script = script;
    this.#books = books;
    const { done = [], kept = [], overwritten = [], undeclared = [], begun } = books.saved ?? {};
    this.#progress = { hash: script.hash, done: [...done], kept, overwritten, undeclared, begun };
    this.#toSkip = [...done];
    this.#db = connection.client.db(connection.db.databaseName, { readPreference: "primary" });
  }

  async run(): Promise<void> {
    const db = gatedDatabase(this.#db, (send) => this.#track(this.#afterQueue(send)));
    try {
      await this.#script.start({ add: (action) => this.#enqueue(action), database: () => db });
      await this.#queue;
      await Promise.all(this.#sent);
    } catch (error) {
      await this.#stop();
      throw toDatabaseError(error);
    }
  }

  /** Calls that have not begun never do, and what is under way ends before the lock is given up. */
  async #stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.allSettled([this.#queue, ...this.#sent]);
    if (!this.#isSaved && this.steps.length > 0) await this.#save().catch(() => {});
  }

  #track<T>(call: Promise<T>): Promise<T> {
    this.#sent.add(call);
    return call.finally(() => this.#sent.delete(call));
  }

  async #afterQueue<T>(send: () => Promise<T>): Promise<T> {
    await this.#queue;
    await confirmMayWrite(this.#connection);
    this.#hasUsedDatabase = true;
    if (!this.#isSaved) await this.#save();
    return send();
  }

  #enqueue(action: Action): void {
    // The wait lets code that throws right after its calls do so before any of them has run.
    this.#queue = this.#queue
      .then(() => setImmediate())
      .then(() => (this.#isStopped ? undefined : this.#perform(action)));
    this.#queue.catch(() => {});
  }

  async #perform(action: Action): Promise<void> {
    const call = identityOf(action);
    if (this.#toSkip.includes(call)) {
      this.#toSkip.splice(this.#toSkip.indexOf(call), 1);
      return;
    }
    const { begun } = this.#progress;
    if ("sides" in action) await this.#changeSchema(action, begun?.call === call ? begun : undefined);
    else if (action.command) await this.#command(action.command);
    this.#progress.done.push(call);
    if (this.#progress.begun?.call === call) this.#progress.begun = undefined;
    this.#isSaved = false;
  }

  async #changeSchema(action: SchemaAction, begun: Progress["begun"]): Promise<void> {
    const busy = action.collections.find((name) => this.#books.unfinished.has(name));
    if (busy !== undefined) {
      throw new MoultError("unfinished_run", `An interrupted auto run was at work on ${busy}.`, {
        hint: "Finish it with `migrate auto`, or undo it with `migrate rollback`.",
      });
    }
    const live = await introspect(this.#connection, new Set(action.collections));
    const planned = await this.#plan(action, live, begun);
    const progress = this.#progress;
    if (!begun) progress.kept.push(...(await thereAlready(this.#connection, planned)));
    progress.overwritten.push(...planned.draft.collections.flatMap(({ trash }) => trash?.overwrites ?? []));
    const restored = restoredFields(planned.draft);
    progress.begun = { call: identityOf(action), live: begun?.live ?? [...live.values()], restored };
    await this.#save({ changesDocuments: planned.operations.some(changesDocuments) });
    await this.#runSteps(planned);
    // The call is planned again, to give the collection that has come back what its definition lacked.
    if (comesBackDifferent(planned.draft)) return this.#changeSchema(action, progress.begun);
    if (this.#books.direction === "down") {
      const former = schemaOf(progress.begun.live);
      progress.undeclared = await stillUndeclared(this.#connection, action, former, progress.undeclared);
    }
  }

  async #plan(action: SchemaAction, live: Schema, begun: Progress["begun"]): Promise<Planned> {
    const { version: migration, direction, kept, overwritten } = this.#books;
    const { done, undeclared } = this.#progress;
    const draft = draftAction(this.#connection, action, live, {
      former: begun && schemaOf(begun.live),
      kept,
      undeclared,
    });
    const call = numberedIdentity(action, done);
    const accountedFor = begun?.restored;
    const scope = await migrationScope(this.#connection, { migration, direction, call, overwritten, accountedFor });
    const planned = await checkAndAssemble(this.#connection, await withTrash(this.#connection, draft, scope));
    refuseUnfitData(planned);
    warnOfMissingEntries(this.#connection, planned.draft);
    return planned;
  }

  #runSteps(planned: Planned): Promise<void> {
    const { steps } = planned.plan;
    return runPlan(this.#connection, planned, {
      run: this.#books.run(),
      onStepDone: async (count) => void this.steps.push(steps[count - 1]?.sql ?? ""),
      isQuiet: true,
    });
  }

  async #command(command: Document): Promise<void> {
    await this.#save({ changesDocuments: true });
    const step = commandText(command);
    await sendCommand(this.#db, command, { signal: this.#connection.signal }).catch((error) => {
      throw toDatabaseError(error, { code: "migration_failed", step });
    });
    this.steps.push(step);
  }

  async #save({ changesDocuments = false } = {}): Promise<void> {
    if (changesDocuments && this.#hasUsedDatabase) this.#progress.cannotRepeat = true;
    this.#isSaved = true;
    this.hasBegun = true;
    await this.#books.save(this.#progress);
  }
}
