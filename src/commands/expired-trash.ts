import { MoultError } from "../core/errors.js";
import type { Connection } from "./backends.js";

/** Ends a run that has written. The run is done by then, so a failure here is only a warning. */
export async function removeExpiredTrash(connection: Connection): Promise<void> {
  try {
    await connection.trash.removeExpired();
  } catch (error) {
    if (!(error instanceof MoultError)) throw error;
    connection.report({ type: "warning", message: `The trash still has entries that have expired. ${error.message}` });
  }
}
