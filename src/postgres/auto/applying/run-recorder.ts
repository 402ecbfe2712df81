import { randomUUID } from "node:crypto";
import type { StepMark } from "../../../core/backend/plans.js";
import type { Step } from "../../../core/plan/step.js";
import type { Hooks } from "../../apply/run-steps.js";
import type { Connection } from "../../connection/connection.js";
import { type AutoDetails, mergeDetails } from "../../history/run-details.js";
import { deleteRunSql, listRuns, recordRun, updateRun } from "../../history/runs.js";
import { writeSnapshot } from "../../history/snapshot.js";
import { ensureHistory } from "../../history/tables.js";
import type { Recorded } from "../../plan/record.js";
import { topLevelIdOf } from "../../schema/ids.js";
import { setToken } from "../../trash/tokens.js";
import { reversalsOf } from "../../undo/reversals.js";
import { modelsHash } from "../models.js";
import type { Planned } from "../planning/planning.js";
import type { Unfinished } from "../planning/state.js";
import { affectedIds, beforeOf, undoingOf } from "./affected.js";
import { readAfterRenames, refuseConcurrentChanges } from "./concurrent-changes.js";
import { requireGrantResults } from "./grant-results.js";
import { entriesSoFar, recordModels } from "./recording.js";

/** The ids that the next run has to finish or clean up if this run is interrupted. */
export function pendingOf(marks: readonly StepMark[], changed: readonly string[]): NonNullable<AutoDetails["pending"]> {
  return {
    ids: [...changed, ...marks.flatMap((mark) => mark.helpers ?? [])],
    unfilled: [...new Set(marks.flatMap((mark) => mark.fills ?? []))],
  };
}

/** Records an `auto` run in the history as it goes, so that the next can finish it and a rollback can undo it. */
export class RunRecorder implements Hooks {
  private readonly connection: Connection;
  private readonly planned: Planned;
  private readonly marks: readonly StepMark[];
  private readonly affected: Set<string>;
  private readonly own: AutoDetails;
  private readonly token = randomUUID();
  private readonly started = performance.now();
  private run: { id: number; earlier?: AutoDetails } | undefined;
  /** The snapshot as this run last wrote it. */
  private stored: Recorded;

  constructor(connection: Connection, planned: Planned, marks: readonly StepMark[] = planned.sources) {
    this.connection = connection;
    this.planned = planned;
    this.marks = marks;
    this.stored = planned.state.entries;
    this.affected = affectedIds(planned);
    const before = beforeOf(planned, this.affected);
    const changed = before.filter(
      ({ id, recordedOnly }) =>
        !recordedOnly && (planned.reconciled.sides.isManaged(id) || planned.state.entries.has(id)),
    );
    this.own = {
      before,
      undoing: undoingOf(planned.renamed, planned.draft),
      tokens: [this.token],
      kept: marks.flatMap((mark) => mark.keeps ?? []).map(({ object }) => object),
      reversals: reversalsOf(planned.draft),
      pending: pendingOf(
        marks,
        changed.map(({ id }) => id),
      ),
    };
  }

  /** Whether the run gets a row in the runs table. A run that only stores new catalog versions does not. */
  get isRun(): boolean {
    return this.own.before.length > 0 || this.continued.length > 0;
  }

  originOf({ object: id = "" }: Step): string | undefined {
    const object = this.planned.draft.context.to.objects.get(id);
    return object && this.planned.state.desired.origins.get(topLevelIdOf(object));
  }

  async enter(first: number, last: number): Promise<void> {
    if (this.own.kept?.length) await setToken(this.connection, this.token);
    await refuseConcurrentChanges(this.connection, this.planned, first, last);
  }

  /** `ensureHistory` also creates the default schema, which the steps may need. */
  async prepare(): Promise<void> {
    if (this.isRun) await ensureHistory(this.connection);
  }

  async begin(): Promise<void> {
    this.stored = this.planned.state.entries;
    this.run = await this.open("running", { ...this.own, undoing: [] });
  }

  async pass(first: number, last: number): Promise<void> {
    await readAfterRenames(this.connection, this.planned, first, last);
    if (!this.run || !this.marks.slice(first, last + 1).some((mark) => mark.recordsAtOnce)) return;
    const [done, ahead] = [this.marks.slice(0, last + 1), this.marks.slice(last + 1)];
    const isDone = (id: string): boolean => !ahead.some((mark) => mark.recordsAtOnce && mark.object === id);
    const objects = new Set(
      done.flatMap(({ recordsAtOnce, object }) => (recordsAtOnce && object && isDone(object) ? object : [])),
    );
    const renames = !ahead.some((mark) => mark.renames);
    const entries = entriesSoFar(this.planned, { renames, objects });
    await writeSnapshot(this.connection, { before: this.stored, after: entries });
    if (renames) await updateRun(this.connection, this.run.id, { details: this.merged(this.own, this.run.earlier) });
    this.stored = entries;
  }

  async finish(): Promise<void> {
    await requireGrantResults(this.connection, this.planned);
    const details = { ...this.own, pending: undefined };
    if (this.run) {
      await updateRun(this.connection, this.run.id, {
        state: "done",
        details: this.merged(details, this.run.earlier),
        durationMs: this.elapsed(),
      });
    } else if (this.isRun) await this.open("done", details);
    const { affected, stored } = this;
    await recordModels(this.connection, this.planned, { affected, stored });
  }

  /** The interrupted runs that this one finishes, since all that they were changing is in its scope. */
  private get continued(): Unfinished[] {
    const { state, renamed } = this.planned;
    const isCovered = (id: string): boolean => {
      const object = renamed.live.get(id);
      return !object || "partOf" in object || renamed.unsettled?.has(id) === true;
    };
    return state.unfinished.filter(({ details }) => details.pending?.ids.every(isCovered));
  }

  private elapsed(): number {
    return performance.now() - this.started;
  }

  private merged(details: AutoDetails, earlier: AutoDetails | undefined): AutoDetails {
    return earlier ? mergeDetails(earlier, details) : details;
  }

  /**
   * Closes the interrupted runs. If one is the latest run, its row is deleted and its details are returned to be merged
   * into this run's, so that one rollback undoes both.
   */
  private async takeOver(): Promise<AutoDetails | undefined> {
    const { connection, continued } = this;
    if (continued.length === 0) return undefined;
    const latest = (await listRuns(connection)).findLast((run) => run.state !== "rolled_back");
    const merges = ({ run, details }: Unfinished): boolean =>
      run.id === latest?.id && (details.undoing.length === 0 || this.own.undoing.length === 0);
    for (const each of continued) {
      if (merges(each)) await connection.session.query(deleteRunSql(connection, each.run.id));
      else await updateRun(connection, each.run.id, { state: "done" });
    }
    return continued.find(merges)?.details;
  }

  private async open(state: "running" | "done", details: AutoDetails): Promise<{ id: number; earlier?: AutoDetails }> {
    const earlier = await this.takeOver();
    const id = await recordRun(this.connection, {
      kind: "auto",
      state,
      sql: this.planned.plan.steps.map((step) => `${step.sql};\n`).join(""),
      modelsHash: modelsHash(this.planned.state.desired),
      details: this.merged(details, earlier),
      durationMs: state === "done" ? this.elapsed() : undefined,
    });
    return { id, earlier };
  }
}
