/*
 * Copies values to the trash, and then overwrites or removes them, a batch at a time. A document is updated only if it
 * still has the value that was copied. One that was written to in between is copied again.
 */

import type { ClientSession, Document } from "mongodb";
import { MoultError } from "../../core/errors.js";
import { type Connection, confirmMayWrite, DURABLE } from "../connection/connection.js";
import { CODES, hasCode } from "../connection/errors.js";
import type { Command } from "../plan/steps/operation.js";
import { copyStages, overwriteStages } from "../plan/trash/kept-values.js";
import { toBson } from "../schema/extended-json.js";
import { type Batch, copyTo, idsOf, keptValue, updateIfUnchanged } from "./batch-writes.js";
import { type ExactDocument, exactBatches, RAW } from "./exact-documents.js";

type KeepCommand = Extract<Command, { type: "keepValues" }>;

/** After this many, what is left is written to more often than a copy can be confirmed. */
const ROUNDS_WITHOUT_TRANSACTION = 5;

class Keeper {
  readonly #connection: Connection;
  readonly #command: KeepCommand;
  #hasTransactions: boolean;

  constructor(connection: Connection, command: KeepCommand) {
    this.#connection = connection;
    this.#command = command;
    this.#hasTransactions = connection.topology !== "single";
  }

  async run(): Promise<void> {
    const { collection, values } = this.#command;
    const label = `Keeping ${collection}.${values.field}`;
    const total = await this.#connection.db.collection(collection).estimatedDocumentCount();
    let done = 0;
    for await (const batch of this.#read({})) {
      await this.#moveAll(batch);
      done += batch.length;
      this.#connection.report({ type: "progress", label, done, total, unit: "rows" });
    }
  }

  #read(filter: Document, session?: ClientSession): AsyncGenerator<ExactDocument[]> {
    const { collection, values } = this.#command;
    const stages = [{ $match: filter }, ...toBson(copyStages(values))];
    const options = { ...RAW, signal: this.#connection.signal, collation: { locale: "simple" }, session };
    return exactBatches(this.#connection.db.collection(collection).aggregate(stages, options));
  }

  /** Those of these documents that still have a value to keep. */
  async #readAgain(batch: readonly ExactDocument[], session?: ClientSession): Promise<ExactDocument[]> {
    const found: ExactDocument[] = [];
    const filter = { _id: { $in: idsOf(batch) } };
    for await (const part of this.#read(filter, session)) found.push(...part);
    return found;
  }

  async #moveAll(batch: ExactDocument[]): Promise<void> {
    let deadline: number | undefined;
    let left = batch;
    for (let round = 1; left.length > 0; round += 1) {
      await confirmMayWrite(this.#connection);
      await copyTo(this.#connection, this.#command.location, { documents: left });
      if (await this.#overwrite({ documents: left })) return;
      if (round >= ROUNDS_WITHOUT_TRANSACTION) {
        if (await this.#moveInTransactions(left)) return;
        deadline ??= performance.now() + this.#connection.timeouts.lockDeadline;
        if (performance.now() >= deadline) throw this.#keepsChanging();
      }
      left = await this.#readAgain(left);
    }
  }

  /** Gives whether every document still had the value that was read. */
  async #overwrite(batch: Batch): Promise<boolean> {
    const { collection, values } = this.#command;
    const change = {
      present: values.old,
      expected: keptValue("old"),
      update: overwriteStages(values, keptValue("new")),
    };
    return (await updateIfUnchanged(this.#connection, collection, batch, change)) === batch.documents.length;
  }

  /** In a transaction the update can come first, and other writers then wait for the copy. */
  async #moveInTransactions(batch: readonly ExactDocument[]): Promise<boolean> {
    if (!this.#hasTransactions) return false;
    const move = async (kept: ExactDocument, session: ClientSession): Promise<boolean> => {
      await confirmMayWrite(this.#connection);
      const documents = await this.#readAgain([kept], session);
      if (documents.length === 0) return true;
      if (!(await this.#overwrite({ documents, session }))) return false;
      await copyTo(this.#connection, this.#command.location, { documents, session });
      return true;
    };
    const options = { writeConcern: DURABLE, readPreference: "primary" } as const;
    try {
      for (const kept of batch) {
        const isMoved = await this.#connection.client.withSession((session) =>
          session.withTransaction(() => move(kept, session), options),
        );
        if (!isMoved) return false;
      }
      return true;
    } catch (error) {
      // A capped collection cannot be written to in a transaction.
      if (!hasCode(error, CODES.notSupportedInTransaction)) throw error;
      this.#hasTransactions = false;
      return false;
    }
  }

  #keepsChanging(): MoultError {
    const { collection, values } = this.#command;
    const message = `Values of ${collection}.${values.field} could not be copied to the trash: they change too often, or the driver cannot write them back exactly.`;
    return new MoultError("data_changed", message, {
      hint: "Nothing is lost. Stop what writes to that field and run this again, or run it with --trash off.",
    });
  }
}

export function keepValues(connection: Connection, command: KeepCommand): Promise<void> {
  return new Keeper(connection, command).run();
}
