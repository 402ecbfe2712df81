/** A test holds this equal to the version in package.json, which a bundler that takes moult in may leave behind. */
export const VERSION = "0.1.0";

declare const __buildHash: string | undefined;

/**
 * Tells one build of moult from another, also within a version. What an earlier build found up to date is looked at
 * again, since this one may see a difference that it missed. `scripts/bundle.js` fills in the hash.
 */
export const BUILD: string = typeof __buildHash === "string" ? __buildHash : VERSION;
