/** A test holds this equal to the version in package.json, which a bundler that takes moult in may leave behind. */
export const VERSION = "0.1.0";
