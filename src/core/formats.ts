import { MoultError } from "./errors.js";

/** Refuses what a newer moult has stored. `what` begins the sentence. */
export function requireKnownFormat(what: string, format: number, newest: number): void {
  if (format <= newest) return;
  const message = `${what} is in format ${format}, and this version of moult reads up to ${newest}.`;
  throw new MoultError("newer_format", message, { hint: "A newer moult wrote it. Upgrade moult." });
}
