import { type Database, type Target, withTarget } from "../database/target.js";
import { MoultError, RefusedError } from "../errors.js";
import type { Run } from "../history/runs.js";
import { listFiles, type MigrationFile } from "../migration/files.js";
import { type History, readHistory, runsByVersion } from "../migration/history.js";
import { withHistoryLock } from "../migration/lock/history-lock.js";
import type { VersionsLock } from "../migration/lock/versions-lock.js";
import type { MigrationOutcome } from "../migration/migration.js";
import { openMigrator, runDown } from "../migration/run/migrator.js";
import { refusedHazards } from "../plan/allow.js";
import type { Plan } from "../plan/plan.js";
import type { Hazard } from "../plan/step.js";
import type { PlanningOptions } from "./engine/request.js";
import { validateOptions } from "./engine/request.js";
import { previewTask } from "./migration-tasks.js";
import { afterMigration, afterUndo, allowanceFor, allowItems } from "./rollback-allowance.js";
import { RollbackRefusedError } from "./rollback-error.js";
import { checkExtent, type Extent, type RollbackStep, rollbackSteps } from "./rollback-steps.js";
import { planUndo, undoAuto } from "./undo-auto.js";
import { undoLosses } from "./undo-losses.js";
import type { MigrationOptions } from "./up.js";

export interface RollbackOptions extends MigrationOptions, Extent, Pick<PlanningOptions, "online" | "onlineThreshold"> {
  /** The hazards that undoing an `auto` run may have, as `--allow` takes them. */
  allow?: string[];
  /** Asked about the losses that are not allowed, before the first step. Without it they are refused. */
  confirm?: (hazards: Hazard[]) => Promise<boolean>;
  /** Gives the SQL, and changes nothing. */
  dryRun?: boolean;
}

interface AutoOutcome {
  kind: "auto";
  id: number;
  /** When the run that is undone began. */
  startedAt: string;
  /** Left out in a dry run, where it depends on what the steps before it leave. */
  plan?: Plan;
  durationMs?: number;
}

type Outcome = MigrationOutcome | AutoOutcome;

export interface RollbackResult {
  status: "rolled-back" | "unchanged" | "dry-run";
  /** With no password. */
  database: string;
  /** Newest first. */
  undone: Outcome[];
  /** What undoing the `auto` runs loses. */
  hazards: Hazard[];
}

/** What a rollback is about to do. */
interface RollbackWork {
  history: History;
  steps: RollbackStep[];
  hazards: Hazard[];
}

function autoOutcome({ id, startedAt }: Run): AutoOutcome {
  return { kind: "auto", id, startedAt };
}

async function gateLosses(hazards: Hazard[], { allow, confirm }: RollbackOptions): Promise<void> {
  const refused = refusedHazards(hazards, allow);
  if (refused.length > 0 && !(await confirm?.(refused))) throw new RollbackRefusedError(refused);
}

/** An undo is planned from the database, so its SQL is known only where no other SQL comes before it. */
async function previewSteps(target: Target, steps: RollbackStep[], options: RollbackOptions): Promise<Outcome[]> {
  const undone: Outcome[] = [];
  for (const step of steps) {
    const isUntouched = undone.every((before) => before.kind === "migration" && before.sql.length === 0);
    if (step.kind === "migration") undone.push(await previewTask(step.task));
    else if (isUntouched) undone.push({ ...autoOutcome(step.run), plan: await planUndo(target, step.run, options) });
    else undone.push(autoOutcome(step.run));
  }
  return undone;
}

/** A refusal promises that nothing was changed, which is no longer so after the first step. */
function afterSteps(error: unknown, count: number): unknown {
  if (count === 0 || !(error instanceof MoultError)) return error;
  const note = `\n\nThe ${count === 1 ? "step before it was" : `${count} steps before it were`} rolled back.`;
  if (error instanceof RefusedError)
    return new MoultError(error.code, error.message + note, { hint: error.hint, cause: error });
  error.message += note;
  return error;
}

/** `hazards` are those that passed the gate. */
async function undoSteps(
  target: Target,
  lock: VersionsLock,
  { history, steps, hazards }: RollbackWork,
  options: RollbackOptions,
): Promise<Outcome[]> {
  const migrator = await openMigrator(target, history, lock);
  let allowance = allowanceFor(hazards);
  async function undo(step: RollbackStep): Promise<Outcome> {
    if (step.kind === "migration") {
      if (!step.task.details?.recordedOnly) allowance = afterMigration(allowance);
      return runDown(migrator, step.task, step);
    }
    const started = performance.now();
    const allow = [...(options.allow ?? []), ...allowItems(allowance)];
    const plan = await undoAuto(target, step.run, { ...options, allow, confirm: undefined });
    allowance = afterUndo(allowance, plan);
    return { ...autoOutcome(step.run), plan, durationMs: Math.round(performance.now() - started) };
  }
  const undone: Outcome[] = [];
  try {
    for (const step of steps) undone.push(await undo(step));
  } catch (error) {
    throw afterSteps(error, undone.length);
  }
  return undone;
}

function warnOfUnfinished(target: Target, history: History): void {
  for (const version of runsByVersion(history, "running").keys()) {
    const message = `Migration ${version} stopped part way. It does not count as run, so rollback leaves what it did.`;
    target.report({ type: "warning", message });
  }
}

async function findWork(target: Target, files: MigrationFile[], options: RollbackOptions): Promise<RollbackWork> {
  const history = await readHistory(target, { onlyAuto: files.length === 0 });
  warnOfUnfinished(target, history);
  const steps = await rollbackSteps(target, history, files, options);
  const runs = steps.flatMap((step) => (step.kind === "auto" ? step.run : []));
  const hazards = runs.length > 0 ? await undoLosses(target, runs) : [];
  return { history, steps, hazards };
}

/**
 * Undoes migrations and `auto` runs, newest first. Before the first step it checks that every migration can be
 * undone, and that no `auto` run takes data with it unless that is allowed.
 *
 * @example
 * await rollback(process.env.DATABASE_URL, { step: 2, allow: ["data-loss:weather.wind"] });
 */
export async function rollback(db: Database, options: RollbackOptions = {}): Promise<RollbackResult> {
  checkExtent(options);
  validateOptions(options);
  const files = await listFiles(options);
  return withTarget(db, options, async (target): Promise<RollbackResult> => {
    const database = target.session.label;
    if (options.dryRun) {
      const { steps, hazards } = await findWork(target, files, options);
      return { status: "dry-run", database, undone: await previewSteps(target, steps, options), hazards };
    }
    return withHistoryLock(target, async (lock) => {
      const work = await findWork(target, files, options);
      const { steps, hazards } = work;
      if (steps.length === 0) return { status: "unchanged", database, undone: [], hazards };
      await gateLosses(hazards, options);
      return { status: "rolled-back", database, undone: await undoSteps(target, lock, work, options), hazards };
    });
  });
}
