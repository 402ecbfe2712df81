import { DatabaseError } from "../database/errors.js";
import { watchIndexBuild } from "../database/index-progress.js";
import { retryOnLocks } from "../database/retry.js";
import type { Target } from "../database/target.js";
import { type Settings, transaction, withSettings } from "../database/transaction.js";
import type { Step } from "../plan/step.js";
import { nameInId } from "../schema/ids.js";
import { runInBatches } from "./batches.js";
import { StepError } from "./errors.js";

/** Bookkeeping that commits together with the steps. Each may be called again, when its transaction is retried. */
export interface Hooks {
  /** Before the first step, in its transaction. */
  prepare(): Promise<void>;
  /** In the first transaction, where there are several. */
  begin(): Promise<void>;
  /** At the end of each transaction but the last, with the places of its steps. */
  pass(first: number, last: number): Promise<void>;
  /** In the last transaction. */
  finish(): Promise<void>;
  originOf(step: Step): string | undefined;
}

interface Group {
  steps: Step[];
  first: number;
}

/** SQL that was pulled from a catalog means what it did only under this. */
const STATEMENT_SETTINGS: Settings = { standard_conforming_strings: "on" };

/** Many statements on empty tables take longer in round trips than in the server. */
const BUNDLE_SIZE = 100;

const standsAlone = ({ steps: [step] }: Group): boolean =>
  step?.transaction === null || step?.batchedOver !== undefined;

function groupSteps(steps: readonly Step[]): Group[] {
  const groups: Group[] = [];
  for (const [at, step] of steps.entries()) {
    const open = groups.at(-1);
    if (open && step.transaction !== null && open.steps[0]?.transaction === step.transaction) open.steps.push(step);
    else groups.push({ steps: [step], first: at });
  }
  // The bookkeeping needs a transaction at either end. Where there are several anyway, it holds no step's locks.
  if (!groups[0] || standsAlone(groups[0])) groups.unshift({ steps: [], first: 0 });
  if (groups.length > 1) groups.push({ steps: [], first: steps.length });
  return groups;
}

class Runner {
  private readonly target: Target;
  private readonly hooks: Hooks;
  private readonly total: number;
  private isPartWay = false;

  constructor(target: Target, hooks: Hooks, total: number) {
    this.target = target;
    this.hooks = hooks;
    this.total = total;
  }

  async run(groups: readonly Group[]): Promise<void> {
    for (const group of groups) {
      if (standsAlone(group)) await this.runAlone(group.steps[0] as Step, group.first);
      else await this.runTogether(group, { isFirst: group === groups[0], isLast: group === groups.at(-1) });
      this.isPartWay = true;
    }
  }

  private async runStep(step: Step, index: number, work: () => Promise<unknown>): Promise<void> {
    this.target.report({ type: "step", step, index, total: this.total });
    try {
      await work();
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      throw new StepError(step, error, { origin: this.hooks.originOf(step), isPartWay: this.isPartWay });
    }
  }

  private async runEach({ steps, first }: Group): Promise<void> {
    for (const [at, step] of steps.entries())
      await this.runStep(step, first + at, () => this.target.session.script(step.sql));
  }

  private async runBundled({ steps, first }: Group): Promise<void> {
    for (let start = 0; start < steps.length; start += BUNDLE_SIZE) {
      const bundle = steps.slice(start, start + BUNDLE_SIZE);
      for (const [at, step] of bundle.entries())
        this.target.report({ type: "step", step, index: first + start + at, total: this.total });
      await this.target.session.script(bundle.map((step) => step.sql).join("\n;\n"));
    }
  }

  /** On a lock timeout the whole transaction lets go of its locks, and starts again. */
  private async runTogether(group: Group, place: { isFirst: boolean; isLast: boolean }): Promise<void> {
    const { target, hooks } = this;
    const { steps, first } = group;
    // To wait for a lock that blocks nobody harms nobody, and only a longer wait makes autovacuum give way.
    const blocksNobody = steps.length > 0 && steps.every((step) => step.lock?.blocks === "nothing");
    const attempt = (runSteps: () => Promise<void>): Promise<void> => {
      async function work(): Promise<void> {
        if (place.isFirst) await hooks.prepare();
        if (place.isFirst && !place.isLast) await hooks.begin();
        await runSteps();
        await (place.isLast ? hooks.finish() : hooks.pass(first, first + steps.length - 1));
      }
      return retryOnLocks(target, (settings) =>
        transaction(target, work, {
          settings: { ...STATEMENT_SETTINGS, ...settings, ...(blocksNobody && this.patience()) },
        }),
      );
    };
    const mayBundle = steps.length > BUNDLE_SIZE && steps.every((step) => !step.lock?.size?.bytes);
    if (!mayBundle) return attempt(() => this.runEach(group));
    return attempt(() => this.runBundled(group)).catch((error) => {
      // The server does not say which statement of a bundle failed, so they run again one by one.
      if (error instanceof DatabaseError && error.code !== "connection_lost") return attempt(() => this.runEach(group));
      throw error;
    });
  }

  private patience(): Settings {
    return { lock_timeout: String(Math.max(this.target.timeouts.lockDeadline, 1)) };
  }

  private async runAlone(step: Step, index: number): Promise<void> {
    const { target } = this;
    const { batchedOver } = step;
    if (batchedOver !== undefined) return this.runStep(step, index, () => runInBatches(target, step.sql, batchedOver));
    const send = (): Promise<unknown> =>
      watchIndexBuild(target, nameInId(step.object ?? ""), () => target.session.script(step.sql));
    await retryOnLocks(target, (settings) =>
      withSettings(target, { ...STATEMENT_SETTINGS, ...settings, ...this.patience() }, async () => {
        try {
          await this.runStep(step, index, send);
        } catch (error) {
          // Should this fail too, the next run clears the index away.
          if (step.cleanup && !isNameTaken(error)) await target.session.script(step.cleanup).catch(() => {});
          throw error;
        }
      }),
    );
  }
}

/** Then the index of that name is someone else's. */
const isNameTaken = (error: unknown): boolean => error instanceof StepError && error.cause.sqlState === "42P07";

/** Runs a plan's steps in their transactions. The caller holds the migration lock. */
export function runSteps(target: Target, steps: readonly Step[], hooks: Hooks): Promise<void> {
  return new Runner(target, hooks, steps.length).run(groupSteps(steps));
}
