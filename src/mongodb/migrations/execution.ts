import { setImmediate } from "node:timers/promises";
import type { Db, Document } from "mongodb";
import { MoultError } from "../../core/errors.js";
import { checkAndAssemble } from "../apply/check-data.js";
import { runPlan } from "../apply/run-plan.js";
import { introspect } from "../catalog/introspect.js";
import { type Connection, confirmMayWrite } from "../connection/connection.js";
import { toDatabaseError } from "../connection/errors.js";
import { sendCommand } from "../connection/send-command.js";
import type { Planned } from "../plan/assemble.js";
import { fullName, schemaOf } from "../schema/ids.js";
import type { Action, SchemaAction } from "./action.js";
import { gatedDatabase } from "./gated-db.js";
import { commandText, draftAction } from "./plan-action.js";
import type { Progress } from "./progress.js";
import type { Script } from "./reader.js";

export interface Bookkeeping {
  /** From an earlier attempt that stopped part way. */
  saved: Progress | undefined;
  save(progress: Progress): Promise<void>;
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
    hint: hints.join("\n") || "Round the values first, with m.db.",
  });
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
  /** Every call so far was done by an earlier attempt. */
  #isAsBefore = true;
  #isSaved = false;
  #isStopped = false;
  /** Whether it may have changed the database. */
  hasBegun = false;

  constructor(connection: Connection, script: Script, books: Bookkeeping) {
    this.#connection = connection;
    this.#script = script;
    this.#books = books;
    this.#progress = { hash: script.hash, done: [] };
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
    const { done } = this.#progress;
    const { saved } = this.#books;
    const wasDone = this.#isAsBefore && saved?.done[done.length] === action.call;
    const begun =
      this.#isAsBefore && saved?.done.length === done.length && saved.begun?.call === action.call
        ? saved.begun
        : undefined;
    this.#isAsBefore = wasDone;
    if (wasDone) {
      done.push(action.call);
      return;
    }
    if ("sides" in action) await this.#changeSchema(action, begun);
    else if (action.command) await this.#command(action.command);
    done.push(action.call);
    this.#progress.begun = undefined;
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
      draftAction(this.#connection, action, live, begun && schemaOf(begun.live)),
    );
    refuseUnfitData(planned);
    this.#progress.begun = begun ?? { call: action.call, live: [...live.values()] };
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

  /** While this attempt only repeats an earlier one, that one's record says more, and stays. */
  async #save({ changesDocuments = false } = {}): Promise<void> {
    if (changesDocuments && this.#hasUsedDatabase) this.#progress.cannotRepeat = true;
    this.#isSaved = true;
    this.hasBegun = true;
    if (!this.#isAsBefore || !this.#books.saved) await this.#books.save(this.#progress);
  }
}
