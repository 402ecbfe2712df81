// Reads a URL without the driver, which is slow to load. The driver alone decides whether a URL is valid.

/** What the driver uses where a URL names no database. */
const DEFAULT_DATABASE = "test";

/** An `@` after the hosts may be the end of a password that was not escaped, so such a URL does not match. */
const URL_PARTS = /^(mongodb(?:\+srv)?):\/\/(?:([^:@/?]*)(?::[^@/?]*)?@)?([^@/?]+)(?:\/([^@?]*))?(?:\?[^@]*)?$/;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function databaseName(url: string): string {
  const [, path] = /^[^/]*\/\/[^/]*\/([^@?]*)(?:\?|$)/.exec(url.trim()) ?? [];
  return path ? decoded(path) : DEFAULT_DATABASE;
}

/**
 * Names the database of a URL for people. It never holds a password, even for a malformed URL.
 *
 * @example
 * urlLabel("mongodb://app:secret@db/shop?tls=true"); // "mongodb://app@db/shop"
 */
export function urlLabel(url: string): string {
  const [, scheme, user, hosts] = URL_PARTS.exec(url.trim()) ?? [];
  if (hosts === undefined) return "(MongoDB URL)";
  return `${scheme}://${user ? `${user}@` : ""}${hosts}/${databaseName(url)}`;
}
