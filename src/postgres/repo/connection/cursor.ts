import { randomUUID } from "node:crypto";
import type { Statement } from "../../../repo/query/query.js";
import { type Connection, command, type Driver, type TextResult } from "./connection.js";
import type { Executor } from "./executor.js";
import { Transaction } from "./transaction.js";

/** The connection that a cursor is declared on. */
interface CursorConnection {
  connection: Connection;
  /** The cursor is outside any transaction, so it is declared `with hold`. */
  held: boolean;
  release(): Promise<void>;
}

/** Opens a transaction that stays open until `release` is called. */
function ownTransaction(driver: Driver): Promise<CursorConnection> {
  return new Promise((resolve, reject) => {
    const stayOpen = (connection: Transaction) =>
      new Promise<void>((finish) => {
        const release = (): Promise<void> => {
          finish();
          return ended;
        };
        resolve({ connection, held: false, release });
      });
    const ended = Transaction.begin(driver, {}, stayOpen);
    ended.catch(reject);
  });
}

async function connectionForCursor(executor: Executor): Promise<CursorConnection> {
  const { current, driver } = executor;
  if (current) return { connection: current, held: false, release: async () => {} };
  if (!driver.single) return ownTransaction(driver);
  // A transaction would occupy the only connection, and the loop that reads the rows could make no query.
  const unpin = await driver.pin?.();
  return { connection: driver, held: true, release: async () => unpin?.() };
}

export interface Batch {
  result: TextResult;
  /** The cursor's own connection, for queries that belong to the batch. */
  connection: Connection;
}

/** Reads a query's rows through a cursor, and closes it however the reading ends. */
export async function* fetchBatches(executor: Executor, query: Statement, size: number): AsyncGenerator<Batch> {
  const name = `moult_${randomUUID().replaceAll("-", "")}`;
  const { connection, held, release } = await connectionForCursor(executor);
  let declared = false;
  try {
    const sql = `declare ${name} no scroll cursor${held ? " with hold" : ""} for ${query.sql}`;
    await connection.run({ sql, parameters: query.parameters });
    declared = true;
    let result: TextResult;
    do {
      result = await connection.run(command(`fetch ${size} from ${name}`));
      if (result.rows.length > 0) yield { result, connection };
    } while (result.rows.length === size);
  } finally {
    // These fail only where the cursor is gone already, with its transaction or its connection.
    if (declared) await connection.run(command(`close ${name}`)).catch(() => {});
    await release().catch(() => {});
  }
}
