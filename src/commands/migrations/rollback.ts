import type { History, Run } from "../../core/backend/history.js";
import type { MigrationOutcome, MigrationRunner, Migrator } from "../../core/backend/migrations.js";
import { MoultError, RefusedError } from "../../core/errors.js";
import type { PlanningOptions } from "../../core/options.js";
import { validateOptions } from "../../core/options.js";
import { refusedHazards } from "../../core/plan/allow.js";
import type { Hazard } from "../../core/plan/step.js";
import { listFiles } from "../../migrations/files.js";
import { runsByVersion } from "../../migrations/history.js";
import { gateAndApply } from "../auto/gate.js";
import { type Connection, type Database, type Plan, withConnection } from "../backends.js";
import { removeExpiredTrash } from "../expired-trash.js";
import { afterMigration, afterUndo, allowanceFor, allowItems } from "./rollback-allowance.js";
import { RollbackRefusedError } from "./rollback-error.js";
import { checkExtent, type Extent, type RollbackStep, rollbackSteps } from "./rollback-steps.js";
import type { MigrationOptions } from "./up.js";

export interface RollbackOptions
  extends MigrationOptions,
    Extent,
    Pick<PlanningOptions, "online" | "onlineThreshold" | "reverse"> {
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
  steps: RollbackStep[];
  hazards: Hazard[];
}

function autoOutcome({ id, startedAt }: Run): AutoOutcome {
  return { kind: "auto", id, startedAt };
}

/** `reverse` is for the first step alone. An older run may have converted the same column in another way. */
function optionsAt(at: number, options: RollbackOptions): RollbackOptions {
  return at === 0 ? options : { ...options, reverse: undefined };
}

async function gateLosses(hazards: Hazard[], { allow, confirm }: RollbackOptions): Promise<void> {
  const refused = refusedHazards(hazards, allow);
  if (refused.length > 0 && !(await confirm?.(refused))) throw new RollbackRefusedError(refused);
}

/** An undo is planned from the database, so its SQL is known only where no other SQL comes before it. */
async function previewSteps(
  connection: Connection,
  runner: MigrationRunner,
  steps: RollbackStep[],
  options: RollbackOptions,
): Promise<Outcome[]> {
  const undone: Outcome[] = [];
  for (const [at, step] of steps.entries()) {
    const isUntouched = undone.every((before) => before.kind === "migration" && before.sql.length === 0);
    if (step.kind === "migration") undone.push(await runner.preview(step.task));
    else if (isUntouched) {
      const { plan } = await connection.planUndo(step.run, optionsAt(at, options));
      undone.push({ ...autoOutcome(step.run), plan });
    } else undone.push(autoOutcome(step.run));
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

/** `hazards` have been allowed or confirmed. */
async function undoSteps(
  connection: Connection,
  migrator: Migrator,
  { steps, hazards }: RollbackWork,
  given: RollbackOptions,
): Promise<Outcome[]> {
  let allowance = allowanceFor(hazards);
  async function undo(step: RollbackStep, options: RollbackOptions): Promise<Outcome> {
    if (step.kind === "migration") {
      if (!step.task.recordedOnly) allowance = afterMigration(allowance);
      return migrator.runDown(step.task, step, options);
    }
    const started = performance.now();
    const allow = [...(options.allow ?? []), ...allowItems(allowance)];
    const prepared = await connection.planUndo(step.run, { ...options, allow });
    // The user was asked before the first step, and is not asked again.
    await gateAndApply(prepared, { ...options, allow, confirm: undefined });
    allowance = afterUndo(allowance, prepared);
    return { ...autoOutcome(step.run), plan: prepared.plan, durationMs: Math.round(performance.now() - started) };
  }
  const undone: Outcome[] = [];
  try {
    for (const [at, step] of steps.entries()) undone.push(await undo(step, optionsAt(at, given)));
  } catch (error) {
    throw afterSteps(error, undone.length);
  }
  return undone;
}

function warnOfUnfinished(connection: Connection, history: History): void {
  for (const version of runsByVersion(history, "running").keys()) {
    const message = `Migration ${version} stopped part way. It does not count as run, so rollback leaves what it did.`;
    connection.report({ type: "warning", message });
  }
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
  const onlyAuto = files.length === 0;
  return withConnection(db, options, async (connection, backend): Promise<RollbackResult> => {
    const database = connection.label;
    const runner = await connection.migrationRunner();
    const reader = await backend.migrationReader(connection.defaultSchema);

    async function findWork(history: History): Promise<RollbackWork> {
      warnOfUnfinished(connection, history);
      const steps = await rollbackSteps({ runner, reader }, history, files, options);
      const runs = steps.flatMap((step) => (step.kind === "auto" ? step.run : []));
      const firstRun = steps.findIndex(({ kind }) => kind === "auto");
      return { steps, hazards: runs.length > 0 ? await connection.undoLosses(runs, optionsAt(firstRun, options)) : [] };
    }

    if (options.dryRun) {
      const { steps, hazards } = await findWork(await connection.history.read({ onlyAuto }));
      return { status: "dry-run", database, undone: await previewSteps(connection, runner, steps, options), hazards };
    }
    return runner.withLock({ onlyAuto }, async (locked) => {
      const work = await findWork(locked.history);
      const { steps, hazards } = work;
      if (steps.length === 0) return { status: "unchanged", database, undone: [], hazards };
      await gateLosses(hazards, options);
      const undone = await undoSteps(connection, await locked.openMigrator(), work, options);
      await removeExpiredTrash(connection);
      return { status: "rolled-back", database, undone, hazards };
    });
  });
}
