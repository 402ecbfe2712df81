import { setTimeout } from "node:timers/promises";
import { interrupted } from "./errors.js";

/** Waits for between half of `milliseconds` and all of it, so that processes that retry do not do so together. */
export async function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  try {
    await setTimeout((milliseconds * (1 + Math.random())) / 2, undefined, { signal });
  } catch {
    throw interrupted();
  }
}
