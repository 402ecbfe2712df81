import type { HistoryStore } from "../../core/backend/history.js";
import type { Connection } from "../connection/connection.js";
import { listRuns } from "./runs.js";
import { readVersions } from "./versions.js";

export function historyStore(connection: Connection): HistoryStore {
  return {
    read: async () => ({ versions: await readVersions(connection), runs: await listRuns(connection) }),
    versions: () => readVersions(connection),
    autoRuns: () => listRuns(connection, { kind: "auto" }),
  };
}
