import type { CallbackContext, Callbacks } from "../../model/callbacks.js";
import { DatabaseError } from "../../postgres/connection/errors.js";
import type { Statement } from "../../postgres/repo/connection/connection.js";
import type { Executor } from "../../postgres/repo/connection/executor.js";
import { changesetOf } from "../changeset/cast.js";
import type { Changeset } from "../changeset/changeset.js";
import type { Issue } from "../changeset/issues.js";
import { StaleRowError } from "../errors.js";
import type { Field } from "../field.js";
import { type AnyRow, modelReader } from "../rows.js";
import type { Table } from "../shape.js";
import type { Conflict } from "./conflict.js";
import { givenFields, insertStatement } from "./insert.js";
import { deleteStatement, updateStatement } from "./statements.js";
import type { WriteAction } from "./types.js";
import { violationIssues } from "./violations.js";

export interface WriteRequest {
  action: WriteAction;
  table: Table;
  changeset: Changeset;
  onConflict?: Conflict | "nothing";
  /** The caller gets a violation back as a value, so a transaction around the write must survive it. */
  recoverable: boolean;
  /** The repo that callbacks get. */
  repoOn(executor: Executor): CallbackContext["repo"];
}

/** `row` is null for an insert that a conflict skipped. */
type Outcome = { row: AnyRow | null } | { issues: readonly Issue[]; cause?: unknown };

const BEFORE = { insert: "beforeInsert", update: "beforeUpdate", delete: "beforeDelete" } as const;
const AFTER = { insert: "afterInsert", update: "afterUpdate", delete: "afterDelete" } as const;

/** Thrown to roll back what the callbacks have done so far. */
class Refusal extends Error {}

/** The insert, update or delete of one row, with its callbacks. */
class RowWrite {
  readonly #request: WriteRequest;
  readonly #callbacks: Callbacks;
  readonly #row: AnyRow;
  readonly #changes: AnyRow;
  #issues: Issue[] = [];
  #sent: readonly Field[] = [];
  /** A callback's own failure is no fault of this row's fields. */
  #inCallback = false;

  constructor(request: WriteRequest) {
    this.#request = request;
    this.#callbacks = request.table.shape.model.options.callbacks ?? {};
    this.#row = request.changeset.state.row ?? {};
    this.#changes = { ...request.changeset.changes };
  }

  async run(executor: Executor): Promise<Outcome> {
    const { action, table, recoverable } = this.#request;
    const hasCallbacks = Boolean(this.#callbacks[BEFORE[action]] || this.#callbacks[AFTER[action]]);
    const isWrapped = hasCallbacks || (recoverable && executor.current !== undefined);
    try {
      return { row: await (isWrapped ? executor.transaction((own) => this.#perform(own)) : this.#perform(executor)) };
    } catch (error) {
      if (error instanceof Refusal) return { issues: this.#issues };
      if (!(error instanceof DatabaseError) || this.#inCallback) throw error;
      const issues = await violationIssues(executor, { action, table, sent: this.#sent }, error);
      if (!issues) throw error;
      return { issues, cause: error };
    }
  }

  async #perform(executor: Executor): Promise<AnyRow | null> {
    const { action, table } = this.#request;
    await this.#call(executor, (context) => this.#before(context));
    this.#sent = action === "delete" ? [] : givenFields(table.shape, [this.#changes]);
    const [values] = (await executor.run(this.#statement())).rows;
    if (!values && action !== "insert") throw new StaleRowError(action, table.source);
    if (!values) return null;
    const row = modelReader(table)(values);
    const wroteNothing = action === "update" && this.#sent.length === 0;
    if (!wroteNothing) await this.#call(executor, (context) => this.#callbacks[AFTER[action]]?.(row, context));
    return row;
  }

  async #before(context: CallbackContext): Promise<void> {
    const { action, table } = this.#request;
    if (!this.#callbacks[BEFORE[action]]) return;
    if (action === "insert") await this.#callbacks.beforeInsert?.(this.#changes, context);
    if (action === "delete") await this.#callbacks.beforeDelete?.(this.#row, context);
    if (action === "update" && Object.keys(this.#changes).length > 0) {
      await this.#callbacks.beforeUpdate?.(this.#changes, this.#row, context);
    }
    // The callback may have changed the values, so they are held against the model's limits again.
    this.#issues.push(...changesetOf({ shape: table.shape, row: undefined }, this.#changes).issues);
  }

  async #call(executor: Executor, callback: (context: CallbackContext) => unknown): Promise<void> {
    this.#inCallback = true;
    await callback({
      repo: this.#request.repoOn(executor),
      changes: this.#changes,
      addError: (field, message) => void this.#issues.push({ field, code: "custom", message }),
    });
    this.#inCallback = false;
    if (this.#issues.length > 0) throw new Refusal();
  }

  #statement(): Statement {
    const { action, table, onConflict } = this.#request;
    if (action === "delete") return deleteStatement(table, this.#row);
    if (action === "update") return updateStatement(table, this.#row, this.#sent, this.#changes);
    return insertStatement(table, [this.#changes], this.#sent, { onConflict, returning: true });
  }
}

export async function writeRow(executor: Executor, request: WriteRequest): Promise<Outcome> {
  return request.changeset.valid ? new RowWrite(request).run(executor) : { issues: request.changeset.issues };
}
