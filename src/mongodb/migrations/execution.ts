import { setImmediate } from "node:timers/promises";
import type { Db, Document } from "mongodb";
import { MoultError } from "../../core/errors.js";
import { checkAndAssemble } from "../apply/check-data.js";
import { fieldsWithValues } from "../apply/prior-values.js";
import { runPlan } from "../apply/run-plan.js";
import { introspect } from "../catalog/introspect.js";
import { type Connection, confirmMayWrite } from "../connection/connection.js";
import { toDatabaseError } from "../connection/errors.js";
import { sendCommand } from "../connection/send-command.js";
import type { Planned } from "../plan/assemble.js";
import { fieldId, fullName, schemaOf } from "../schema/ids.js";
import { type Action, identityOf, type SchemaAction } from "./action.js";
import { gatedDatabase } from "./gated-db.js";
import { commandText, draftAction } from "./plan-action.js";
import type { Progress } from "./progress.js";
import type { Script } from "./reader.js";

export interface Bookkeeping {
  /** From an earlier attempt that stopped part way. */
  saved: Progress | undefined;
  save(progress: Progress): Promise<void>;
  /** For the reverse of a `change`: the ids of what was there before it. */
  kept?: readonly string[];
  /** The collections that an interrupted `auto` run has left between two forms. */
  unfinished: ReadonlySet<string>;
}

const CHANGES_DOCUMENTS = ["updateMany", "drop", "rename"];

/** A migration that drops something means to. That a conversion would round values is found only in the data. */
function refuseUnfitData({ plan, losses }: Planned): void {
  const rounded = losses
    .filter(({ how }) => how === "rounds")
    .map(({ object }) => fullName(object, plan.defaultSchema));
  const reasons = [
    ...plan.problems,
    ...plan.hazards.filter(({ kind, object }) => kind === "data-loss" && rounded.includes(object)),
  ];
  if (reasons.length === 0) return;
  const hints = plan.problems.map(({ hint, query }) => `${hint} This finds them: ${query}`);
  throw new MoultError("migration_failed", reasons.map(({ message }) => message).join("\n"), {
    hint: hints.join("\n") || "Change those values first, with m.db.",
  });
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
    const { done = [], kept = [], begun } = books.saved ?? {};
    this.#progress = { hash: script.hash, done: [...done], kept, begun };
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
    const planned = await checkAndAssemble(
      this.#connection,
      draftAction(this.#connection, action, live, { former: begun && schemaOf(begun.live), kept: this.#books.kept }),
    );
    refuseUnfitData(planned);
    if (!begun) this.#progress.kept.push(...(await thereAlready(this.#connection, planned)));
    this.#progress.begun = begun ?? { call: identityOf(action), live: [...live.values()] };
    await this.#save({
      changesDocuments: planned.operations.some(({ command }) => CHANGES_DOCUMENTS.includes(command.type)),
    });
    const { steps } = planned.plan;
    await runPlan(this.#connection, planned, {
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
