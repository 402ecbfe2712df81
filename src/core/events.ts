import type { Step } from "./plan/step.js";

/** A process that holds a lock that moult waits for. */
export interface Blocker {
  pid: number;
  user: string;
  application: string;
  state: string;
  /** How long its transaction has been open. */
  seconds: number;
}

/** What a command reports while it works. The library prints nothing; the command line shows these on stderr. */
export type ProgressEvent =
  | { type: "connected"; database: string }
  | { type: "waiting-for-run"; pid?: number }
  | { type: "waiting-for-lock"; attempt: number; blockers: Blocker[] }
  | { type: "step"; step: Step; index: number; total: number }
  | { type: "progress"; label: string; done: number; total: number; unit: "rows" | "blocks" }
  | { type: "migration"; direction: "up" | "down"; version: string; name: string }
  | { type: "warning"; message: string };

export type Reporter = (event: ProgressEvent) => void;
