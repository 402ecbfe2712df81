import type { Hazard } from "../plan/step.js";
import { shellWord } from "./shell-word.js";

/** What `--allow` takes for this one hazard. */
export function allowItem({ kind, object }: Hazard): string {
  return `${kind}:${object}`;
}

/** The flag that allows exactly these hazards, ready to paste into a shell. */
export function allowFlag(hazards: readonly Hazard[]): string {
  const items = new Set(hazards.map(allowItem));
  return `--allow ${shellWord([...items].join(","))}`;
}
