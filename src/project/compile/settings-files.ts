import { readFileSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { ancestors, statOf } from "../folders.js";
import type { Inputs } from "./inputs.js";

/** It also matches inside comments, which only makes the cache watch a file too many. */
const EXTENDS = /"extends"\s*:[^"[]*("[^"]*"|\[[^\]]*\])/g;

function extendedCandidates(tsconfig: string, specifier: string): string[] {
  const folder = dirname(tsconfig);
  const isPath = specifier.startsWith(".") || isAbsolute(specifier);
  const bases = isPath
    ? [resolve(folder, specifier)]
    : ancestors(folder).map((at) => join(at, "node_modules", specifier));
  return bases.flatMap((base) => [base, `${base}.json`, join(base, "tsconfig.json")]);
}

function noteTsconfig(inputs: Inputs, path: string): void {
  if (!inputs.add("file", path) || !statOf(path)?.isFile()) return;
  for (const [, value = ""] of readFileSync(path, "utf8").matchAll(EXTENDS)) {
    for (const [, specifier = ""] of value.matchAll(/"([^"]*)"/g)) {
      const candidates = extendedCandidates(path, specifier);
      if (!candidates.some((candidate) => statOf(candidate)?.isFile())) inputs.markIncomplete();
      for (const candidate of candidates) noteTsconfig(inputs, candidate);
    }
  }
}

/** Notes the files that tell esbuild how to treat a source file in `folder`, those that are absent too. */
export function noteSettingsFiles(inputs: Inputs, folder: string): void {
  for (const at of ancestors(folder)) {
    inputs.add("file", join(at, "package.json"));
    noteTsconfig(inputs, join(at, "tsconfig.json"));
    noteTsconfig(inputs, join(at, "jsconfig.json"));
  }
}
