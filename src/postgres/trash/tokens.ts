/* An entry names its run by a token, since a run has no id until it is recorded, and gets another if it is resumed. */
import { versionKey } from "../../migrations/versions.js";
import type { Connection } from "../connection/connection.js";
import { quoteText } from "../schema/quote.js";
import { RUN_SETTING } from "./entry.js";

export const migrationToken = (version: string): string => `migration ${versionKey(version)}`;

/** The entries that the present transaction makes get this token. */
export async function setToken({ session }: Connection, token: string): Promise<void> {
  await session.script(`SET LOCAL ${RUN_SETTING} = ${quoteText(token)}`);
}
