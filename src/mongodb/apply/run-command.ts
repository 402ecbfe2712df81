import type { Document } from "mongodb";
import { MoultError } from "../../core/errors.js";
import { type Connection, confirmMayWrite, DURABLE } from "../connection/connection.js";
import { CODES, hasCode } from "../connection/errors.js";
import { mayPass, retrying } from "../connection/retry.js";
import type { Command } from "../plan/steps/operation.js";
import { toBson } from "../schema/extended-json.js";
import { addEntry, removeEntry } from "../trash/entries.js";
import { keepValues } from "../trash/keep-values.js";
import { restoreValues } from "../trash/restore-values.js";
import { updateInBatches } from "./batches.js";
import { limitsOf } from "./limits.js";

type SchemaCommand = Exclude<Command, { type: "updateMany" | "requireNone" } | { location: string }>;

const ON_ADMIN = ["rename", "shardCollection", "refineCollectionShardKey"];

function commandDocument(command: SchemaCommand, database: string): Document {
  const { collection } = command;
  switch (command.type) {
    case "create":
    case "collMod":
      return { [command.type]: collection, ...toBson(command.options) };
    case "rename":
      return { renameCollection: `${database}.${collection}`, to: `${database}.${command.to}` };
    case "drop":
      return { drop: collection };
    case "createIndex":
      return { createIndexes: collection, indexes: [{ key: new Map(command.keys), ...toBson(command.options) }] };
    case "dropIndex":
      return { dropIndexes: collection, index: command.name };
    case "shardCollection":
    case "refineCollectionShardKey":
      return { [command.type]: `${database}.${collection}`, key: new Map(command.keys) };
  }
}

/**
 * Whether it is over at once when it has the collection's lock. While it waits for that, as behind an open transaction,
 * writers wait behind it. So it gives up after `lockTimeout`, and tries again. A `mongos` cannot take such a command back.
 */
function isBrief(command: SchemaCommand, { topology }: Connection): boolean {
  if (topology === "sharded") return false;
  if (command.type === "collMod")
    return (command.options.index as { unique?: boolean } | undefined)?.unique === undefined;
  return command.type === "rename" || command.type === "drop" || command.type === "dropIndex";
}

/** Whether the error only says that there is nothing left to do. An earlier attempt's answer may have been lost. */
function isDone(error: unknown, { type }: SchemaCommand, attempt: number): boolean {
  if (type === "rename") return attempt > 1 && hasCode(error, CODES.namespaceNotFound);
  return (type === "drop" || type === "dropIndex") && hasCode(error, CODES.namespaceNotFound, CODES.indexNotFound);
}

async function changeSchema(connection: Connection, command: SchemaCommand): Promise<void> {
  const { client, db, timeouts, signal } = connection;
  const lockTimeout = isBrief(command, connection) ? timeouts.lockTimeout || undefined : undefined;
  const isLockTimeout = (error: unknown): boolean => lockTimeout !== undefined && hasCode(error, CODES.maxTimeExpired);
  const document = {
    ...commandDocument(command, db.databaseName),
    writeConcern: DURABLE,
    maxTimeMS: lockTimeout ?? limitsOf(connection).maxTimeMS,
  };
  const target = ON_ADMIN.includes(command.type) ? client.db("admin") : db;
  async function send(attempt: number): Promise<void> {
    await confirmMayWrite(connection);
    try {
      await target.command(document, { signal, ignoreUndefined: true, readPreference: "primary" });
    } catch (error) {
      if (isLockTimeout(error)) connection.report({ type: "waiting-for-lock", attempt, blockers: [] });
      if (!isDone(error, command, attempt)) throw error;
    }
  }
  await retrying(connection, send, (error) => mayPass(error) || isLockTimeout(error)).catch((cause) => {
    if (!isLockTimeout(cause)) throw cause;
    const hint = "End the long transaction that uses it, or raise --lock-deadline. Then run this again.";
    throw new MoultError("lock_timeout", `Could not get the lock on ${command.collection} in time.`, { hint, cause });
  });
}

async function requireNone(
  connection: Connection,
  { collection, filter, problem }: Extract<Command, { type: "requireNone" }>,
): Promise<void> {
  const options = { ...limitsOf(connection), projection: { _id: 1 } };
  if (!(await retrying(connection, () => connection.db.collection(collection).findOne(toBson(filter), options))))
    return;
  throw new MoultError("data_changed", problem, {
    hint: "Nothing is lost. Run this again: it names those documents, or finishes.",
  });
}

/**
 * Runs one step. It carries on through an election, and stops if another run has taken the migration lock. An entry of
 * the trash gets the id of its `run`.
 */
export async function runCommand(connection: Connection, command: Command, run?: number): Promise<void> {
  if (command.type === "addEntry") return addEntry(connection, command.location, { ...command.description, run });
  if (command.type === "removeEntry") return removeEntry(connection, command.location);
  if (command.type === "keepValues") return retrying(connection, () => keepValues(connection, command));
  if (command.type === "restoreValues") return retrying(connection, () => restoreValues(connection, command));
  if (command.type === "requireNone") return requireNone(connection, command);
  if (command.type === "updateMany") return retrying(connection, () => updateInBatches(connection, command));
  // A build takes the collection's lock at its start, and cannot be given a short limit. So an empty change waits first.
  if (command.type === "createIndex" && connection.topology === "replica set") {
    await changeSchema(connection, { type: "collMod", collection: command.collection, options: {} });
  }
  return changeSchema(connection, command);
}
