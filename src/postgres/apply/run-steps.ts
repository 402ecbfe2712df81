import type { Step } from "../../core/plan/step.js";
import type { Connection } from "../connection/connection.js";
import { DatabaseError } from "../connection/errors.js";
import { watchIndexBuild } from "../connection/locks/index-progress.js";
import { retryOnLocks } from "../connection/locks/retry.js";
import { type Settings, transaction, withSettings } from "../connection/transaction.js";
import { nameInId } from "../schema/ids.js";
import { runInBatches } from "./batches.js";
import { StepError } from "./errors.js";
import { type Group, groupSteps, standsAlone } from "./groups.js";

/** Bookkeeping that commits together with the steps. Each may be called again, when its transaction is retried. */
export interface Hooks {
  /** At the start of each transaction, with the indexes of its first and last steps. */
  enter(first: number, last: number): Promise<void>;
  /** Before the first step, in its transaction. */
  prepare(): Promise<void>;
  /** In the first transaction, where there are several. */
  begin(): Promise<void>;
  /** At the end of each transaction but the last, with the indexes of its first and last steps. */
  pass(first: number, last: number): Promise<void>;
  /** In the last transaction. */
  finish(): Promise<void>;
  originOf(step: Step): string | undefined;
}

/** A transaction's position among the transactions of a plan. */
interface Place {
  isFirst: boolean;
  isLast: boolean;
}

/** SQL from the catalog was printed with this setting, and its string literals keep their meaning only with it. */
const STATEMENT_SETTINGS: Settings = { standard_conforming_strings: "on" };

/** How many statements go in one round trip. On empty tables, a round trip takes longer than a statement. */
const BUNDLE_SIZE = 100;

const DUPLICATE_RELATION = "42P07";
const QUERY_CANCELED = "57014";

/** Whether an index build failed because its name is taken. The existing index is someone else's, and must stay. */
function isNameTaken(error: unknown): boolean {
  return error instanceof StepError && error.cause.sqlState === DUPLICATE_RELATION;
}

function bundled(steps: readonly Step[]): string {
  return steps.map((step) => step.sql).join("\n;\n");
}

/** The server does not say which statement of a bundle failed, so they run again one by one. */
function mayRunAgain(error: unknown): boolean {
  return error instanceof DatabaseError && error.code !== "connection_lost";
}

class Runner {
  private readonly connection: Connection;
  private readonly hooks: Hooks;
  private readonly total: number;
  private isPartWay = false;

  constructor(connection: Connection, hooks: Hooks, total: number) {
    this.connection = connection;
    this.hooks = hooks;
    this.total = total;
  }

  async run(groups: readonly Group[]): Promise<void> {
    for (const [at, group] of groups.entries()) {
      if (standsAlone(group)) await this.runAlone(group.steps[0] as Step, group.first);
      else {
        const place = { isFirst: at === 0, isLast: at === groups.length - 1 };
        await this.runTogether(group, place).catch((error) => this.cleanUpAndThrow(group, error));
      }
      this.isPartWay = true;
    }
  }

  /** Cleans up after a transaction that the data made fail. If that fails too, the next run or a rollback does it. */
  private async cleanUpAndThrow({ steps }: Group, error: unknown): Promise<never> {
    const { connection } = this;
    const cleanup = steps.find((step) => step.cleanup)?.cleanup;
    const isFromData = error instanceof StepError && (error.step.cleanup ?? error.step.guards) !== undefined;
    if (cleanup && isFromData && error.cause.sqlState !== QUERY_CANCELED) {
      const send = (): Promise<unknown> => connection.session.script(cleanup);
      await retryOnLocks(connection, (settings) => transaction(connection, send, { settings })).catch(() => {});
    }
    throw error;
  }

  private report({ steps, first }: Group): void {
    for (const [at, step] of steps.entries()) {
      this.connection.report({ type: "step", step, index: first + at, total: this.total });
    }
  }

  private async runStep(step: Step, index: number, work: () => Promise<unknown>): Promise<void> {
    this.report({ steps: [step], first: index });
    try {
      await work();
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      throw new StepError(step, error, { origin: this.hooks.originOf(step), isPartWay: this.isPartWay });
    }
  }

  private async runEach({ steps, first }: Group): Promise<void> {
    for (const [at, step] of steps.entries()) {
      await this.runStep(step, first + at, () => this.connection.session.script(step.sql));
    }
  }

  private async runBundled({ steps, first }: Group): Promise<void> {
    for (let start = 0; start < steps.length; start += BUNDLE_SIZE) {
      const bundle = steps.slice(start, start + BUNDLE_SIZE);
      this.report({ steps: bundle, first: first + start });
      await this.connection.session.script(bundled(bundle));
    }
  }

  /** On a lock timeout the whole transaction lets go of its locks, and starts again. */
  private inTransaction({ steps, first }: Group, place: Place, send: () => Promise<void>): Promise<void> {
    const { connection, hooks } = this;
    // Wait longer for a lock that blocks no reader or writer. Waiting is harmless, and the server cancels a conflicting
    // autovacuum only after a longer wait.
    const blocksNobody = steps.length > 0 && steps.every((step) => step.lock?.blocks === "nothing");
    const wait = blocksNobody ? this.longLockWait() : {};
    async function work(): Promise<void> {
      await hooks.enter(first, first + steps.length - 1);
      if (place.isFirst) await hooks.prepare();
      if (place.isFirst && !place.isLast) await hooks.begin();
      await send();
      await (place.isLast ? hooks.finish() : hooks.pass(first, first + steps.length - 1));
    }
    return retryOnLocks(connection, (settings) =>
      transaction(connection, work, { settings: { ...STATEMENT_SETTINGS, ...settings, ...wait } }),
    );
  }

  private async runTogether(group: Group, place: Place): Promise<void> {
    const { steps } = group;
    const mayBundle = steps.length > BUNDLE_SIZE && steps.every((step) => !step.lock?.size?.bytes);
    if (mayBundle) {
      try {
        return await this.inTransaction(group, place, () => this.runBundled(group));
      } catch (error) {
        if (!mayRunAgain(error)) throw error;
      }
    }
    await this.inTransaction(group, place, () => this.runEach(group));
  }

  private longLockWait(): Settings {
    return { lock_timeout: String(Math.max(this.connection.timeouts.lockDeadline, 1)) };
  }

  private async runAlone(step: Step, index: number): Promise<void> {
    const { connection } = this;
    const { batchedOver } = step;
    if (batchedOver !== undefined)
      return this.runStep(step, index, () => runInBatches(connection, step.sql, batchedOver));
    const send = (): Promise<unknown> =>
      watchIndexBuild(connection, nameInId(step.object ?? ""), () => connection.session.script(step.sql));
    await retryOnLocks(connection, (settings) =>
      withSettings(connection, { ...STATEMENT_SETTINGS, ...settings, ...this.longLockWait() }, async () => {
        try {
          await this.runStep(step, index, send);
        } catch (error) {
          // If the cleanup fails too, the next run drops the invalid index.
          if (step.cleanup && !isNameTaken(error)) await connection.session.script(step.cleanup).catch(() => {});
          throw error;
        }
      }),
    );
  }
}

/** Runs a plan's steps in their transactions. The caller holds the migration lock. */
export function runSteps(connection: Connection, steps: readonly Step[], hooks: Hooks): Promise<void> {
  return new Runner(connection, hooks, steps.length).run(groupSteps(steps));
}
