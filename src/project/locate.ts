import { SourceMap } from "node:module";
import { dirname, resolve } from "node:path";
import { displayPath } from "../core/text-file.js";

/** The files of each bundle that has run, by the number in its name. */
const bundles: (readonly string[])[] = [];

const FRAME = /moult-compiled-(\d+)\.js:(\d+)(?::(\d+))?/;

/** Gives a bundle the name that it has in stack traces. No two runs share one. */
export function nameBundle(files: readonly string[]): string {
  return `moult-compiled-${bundles.push(files) - 1}.js`;
}

/**
 * Finds the `file:line` in a user's code that an error came from. Source maps cost time on every run and are needed
 * on few, so this compiles again to get one.
 *
 * @example
 * const place = await locateError(error); // "models/weather.ts:12"
 */
export async function locateError(error: unknown): Promise<string | undefined> {
  const [, bundle, line, column = "1"] = FRAME.exec(error instanceof Error ? (error.stack ?? "") : "") ?? [];
  const files = bundles[Number(bundle)];
  if (!files?.[0]) return undefined;
  const { bundleFiles } = await import("./compile/bundle.js");
  const compiled = await bundleFiles(files, { sourceMap: true }).catch(() => undefined);
  if (!compiled?.sourceMap) return undefined;
  const entry = new SourceMap(JSON.parse(compiled.sourceMap)).findEntry(Number(line) - 1, Number(column) - 1);
  if (!("originalSource" in entry) || !entry.originalSource) return undefined;
  const file = resolve(dirname(files[0]), decodeURIComponent(entry.originalSource));
  return `${displayPath(file)}:${entry.originalLine + 1}`;
}
