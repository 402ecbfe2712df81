import { withSecondTarget } from "../database/second-target.js";
import type { Target } from "../database/target.js";
import type { Group } from "./groups.js";

type Run = (target: Target, group: Group) => Promise<void>;

export interface Outcome {
  /** Those that did not commit, in the plan's order. */
  left: Group[];
  errors: unknown[];
}

/** Hands each group to the first connection that is free once all that the group waits for has committed. */
class Schedule {
  readonly errors: unknown[] = [];
  /** By the number of their transaction. */
  readonly uncommitted: Map<number | null | undefined, Group>;
  private readonly unstarted: Set<Group>;
  private readonly running = new Set<Promise<void>>();
  private readonly run: Run;

  constructor(groups: readonly Group[], run: Run) {
    this.uncommitted = new Map(groups.map((group) => [group.steps[0]?.transaction, group]));
    this.unstarted = new Set(groups);
    this.run = run;
  }

  /** Ends only when no connection is at work any more. After an error, nothing new is started. */
  async workOn(target: Target): Promise<void> {
    for (;;) {
      const group = this.errors.length === 0 ? this.next() : undefined;
      if (group) await this.start(target, group);
      else if (this.running.size > 0) await Promise.race(this.running);
      else return;
    }
  }

  private next(): Group | undefined {
    const isReady = ({ steps }: Group): boolean => !steps[0]?.waitsFor?.some((number) => this.uncommitted.has(number));
    return [...this.unstarted].find(isReady);
  }

  private start(target: Target, group: Group): Promise<void> {
    this.unstarted.delete(group);
    const attempt: Promise<void> = this.run(target, group)
      .then(
        () => void this.uncommitted.delete(group.steps[0]?.transaction),
        (error) => void this.errors.push(error),
      )
      .finally(() => this.running.delete(attempt));
    this.running.add(attempt);
    return attempt;
  }
}

/** Runs transactions that say what they wait for, on two connections where there are two, until one of them fails. */
export function runSideBySide(target: Target, groups: readonly Group[], run: Run): Promise<Outcome> {
  const schedule = new Schedule(groups, run);
  return withSecondTarget(target, async (second) => {
    // The first connection does not wait for the second to open.
    void second.then((other) => other && schedule.workOn(other));
    await schedule.workOn(target);
    return { left: [...schedule.uncommitted.values()], errors: schedule.errors };
  });
}
