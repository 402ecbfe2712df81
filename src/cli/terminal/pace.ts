import type { ProgressEvent } from "../../core/events.js";

type Work = Extract<ProgressEvent, { type: "progress" }>;

/** The first batches are small, and say little about the rest. */
const SHORTEST_SAMPLE_MS = 1000;

/** Measures how fast one piece of work goes, from its first event on. */
export class Pace {
  #first: { work: Work; time: number } | undefined;
  #lastDone = 0;

  reset(): void {
    this.#first = undefined;
  }

  /** Takes every event, and gives the units per second once there is enough to go by. */
  measure(work: Work): number | undefined {
    const time = performance.now();
    if (!this.#first || !this.#continues(this.#first.work, work)) this.#first = { work, time };
    this.#lastDone = work.done;
    const elapsed = time - this.#first.time;
    const done = work.done - this.#first.work.done;
    return elapsed >= SHORTEST_SAMPLE_MS && done > 0 ? (done * 1000) / elapsed : undefined;
  }

  /** A count that falls has started again, as after the table was rewritten. */
  #continues(first: Work, work: Work): boolean {
    return work.label === first.label && work.unit === first.unit && work.done >= this.#lastDone;
  }
}
