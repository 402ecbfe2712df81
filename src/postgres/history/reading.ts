import type { AppliedVersion, History, HistoryOptions, Run } from "../../core/backend/history.js";
import { MoultError } from "../../core/errors.js";
import type { Connection } from "../connection/connection.js";
import { transaction } from "../connection/transaction.js";
import { listRuns } from "./runs.js";
import { findHistory } from "./tables.js";
import { readVersions, type VersionsTable } from "./versions.js";

/** The history, with the shape of the versions table, which may be another tool's. */
export interface StoredHistory extends History {
  timeColumn: VersionsTable["timeColumn"];
}

/** The versions table that `ensureHistory` creates. */
const NEW_TABLE: VersionsTable = { timeColumn: "timestamp", rows: [] };

export function readHistory(
  connection: Connection,
  { onlyAuto, consistent }: HistoryOptions & { consistent?: boolean } = {},
): Promise<StoredHistory> {
  async function read(): Promise<StoredHistory> {
    const found = await findHistory(connection);
    const runs = found.runs ? await listRuns(connection) : [];
    function unlessOnlyAuto(error: unknown): VersionsTable {
      const isForeign = error instanceof MoultError && error.code === "foreign_history";
      if (isForeign && onlyAuto && runs.length > 0) return NEW_TABLE;
      throw error;
    }
    const { timeColumn, rows } = found.versions ? await readVersions(connection).catch(unlessOnlyAuto) : NEW_TABLE;
    return { versions: rows, timeColumn, runs };
  }
  return consistent ? transaction(connection, read, { readOnly: true }) : read();
}

export async function readAppliedVersions(connection: Connection): Promise<AppliedVersion[]> {
  return (await findHistory(connection)).versions ? (await readVersions(connection)).rows : [];
}

export async function readAutoRuns(connection: Connection): Promise<Run[]> {
  return (await findHistory(connection)).runs ? listRuns(connection, { kind: "auto" }) : [];
}
