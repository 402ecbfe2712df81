import { type Address, connectionSettings, serverLabel } from "./parameters.js";
import { pgliteFolder } from "./url.js";

/**
 * Names the database of a URL for people, without connecting. It never holds a password, even for a malformed URL.
 *
 * @example
 * urlLabel("ecto://app:secret@db/shop"); // "postgres://app@db:5432/shop"
 */
export function urlLabel(url: string): string {
  try {
    const folder = pgliteFolder(url);
    if (folder !== undefined) return `pglite:${folder}`;
    const settings = connectionSettings(url);
    return serverLabel(settings, settings.addresses[0] as Address);
  } catch {
    return "(invalid URL)";
  }
}
