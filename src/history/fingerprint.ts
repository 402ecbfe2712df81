import { collectDeclarations, type Models } from "../model/collect.js";
import type { Declaration } from "../model/declaration.js";
import { type Passage, transcribe } from "../model/transcript.js";
import { hashOfText } from "./hash.js";

/** Hashes of a transcript. */
export interface Fingerprint {
  outline: string;
  /** Of each declaration's plain fields. */
  fields: string[];
}

export interface Printed {
  fingerprint: Fingerprint;
  /** As `collectDeclarations` found them. */
  given: ReadonlyMap<Declaration, string | undefined>;
  passages: readonly Passage[];
}

/**
 * Hashes models as they are now that their files have run, so with whatever they imported or read from the
 * environment. It costs far less than compiling them. Gives nothing for models that it cannot be sure of.
 */
export function takeFingerprint(models: Models, context: unknown): Printed | undefined {
  try {
    const given = collectDeclarations(models);
    const { outline, passages } = transcribe(given.keys());
    const fields = passages.map(({ plainFields }) => hashOfText(plainFields));
    return { fingerprint: { outline: hashOfText(JSON.stringify(context) + outline), fields }, given, passages };
  } catch {
    // Compiling them says what is wrong, if anything is.
    return undefined;
  }
}
