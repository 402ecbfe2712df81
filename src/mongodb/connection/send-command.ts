import type { Db, Document, RunCommandOptions } from "mongodb";
import { MoultError } from "../../core/errors.js";

/** Runs a user's command. The server answers `ok` to a write whose documents it refused, so this looks at the reply. */
export async function sendCommand(
  db: Db,
  command: Document,
  options: RunCommandOptions & { signal?: AbortSignal },
): Promise<Document> {
  const reply = await db.command(command, options);
  const failure = reply.writeErrors?.[0] ?? reply.writeConcernError;
  if (!failure) return reply;
  throw new MoultError("database_error", `${Object.keys(command)[0]} failed: ${failure.errmsg}`, {
    hint: "What it wrote before that stays. Mend the command or the data, and run it again.",
  });
}
