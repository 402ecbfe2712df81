import type { CallbackContext, Callbacks } from "../../model/callbacks.js";
import type { RepoAdapter } from "../adapter.js";
import { changesetOf } from "../changeset/cast.js";
import type { Changeset } from "../changeset/changeset.js";
import type { Issue } from "../changeset/issues.js";
import { StaleRowError } from "../errors.js";
import type { Field } from "../field.js";
import { keyValues } from "../query/equality.js";
import type { Conflict } from "../query/write-options.js";
import type { AnyRow } from "../rows.js";
import type { Table } from "../shape.js";
import type { WriteAction } from "./types.js";
import { givenFields } from "./values.js";

export interface WriteRequest {
  action: WriteAction;
  table: Table;
  changeset: Changeset;
  onConflict?: Conflict | "nothing";
  /** The caller gets a violation back as a value, so a transaction around the write must survive it. */
  recoverable: boolean;
  /** The repo that callbacks get. */
  repoOn(adapter: RepoAdapter): CallbackContext["repo"];
}

/** `row` is null for an insert that a conflict skipped. */
type Outcome = { row: AnyRow | null } | { issues: readonly Issue[]; cause?: unknown };

const BEFORE = { insert: "beforeInsert", update: "beforeUpdate", delete: "beforeDelete" } as const;
const AFTER = { insert: "afterInsert", update: "afterUpdate", delete: "afterDelete" } as const;

/** Thrown to roll back what the callbacks have done so far. */
class Refusal extends Error {}

/** The insert, update or delete of one row, with its callbacks. */
class RowWriter {
  readonly #request: WriteRequest;
  readonly #callbacks: Callbacks;
  readonly #row: AnyRow;
  #changes: AnyRow = {};
  #issues: Issue[] = [];
  #sent: readonly Field[] = [];
  /**
   * A database error inside a callback is about another statement, so it must not become an error on this row's fields.
   */
  #inCallback = false;

  constructor(request: WriteRequest) {
    this.#request = request;
    this.#callbacks = request.table.shape.model.options.callbacks ?? {};
    this.#row = request.changeset.state.row ?? {};
  }

  async run(adapter: RepoAdapter): Promise<Outcome> {
    const { action, table, recoverable } = this.#request;
    const hasCallbacks = Boolean(this.#callbacks[BEFORE[action]] || this.#callbacks[AFTER[action]]);
    const isWrapped = hasCallbacks || (recoverable && adapter.inTransaction);
    try {
      return {
        row: await (isWrapped ? adapter.withCallbacks(table, (own) => this.#perform(own)) : this.#perform(adapter)),
      };
    } catch (error) {
      if (error instanceof Refusal) return { issues: this.#issues };
      if (this.#inCallback) throw error;
      const issues = await adapter.issuesOf(error, { action, table, fields: this.#sent });
      if (!issues) throw error;
      return { issues, cause: error };
    }
  }

  async #perform(adapter: RepoAdapter): Promise<AnyRow | null> {
    const { action, table, onConflict, changeset } = this.#request;
    // A transaction may run this again, and a callback must not get the values that it has changed already.
    this.#changes = { ...changeset.changes };
    this.#issues = [];
    await this.#call(adapter, (context) => this.#before(context));
    this.#sent = action === "delete" ? [] : givenFields(table.shape, [this.#changes]);
    const key = action === "insert" ? {} : keyValues(table, this.#row);
    const row = await adapter.writeRow({ action, table, key, fields: this.#sent, values: this.#changes, onConflict });
    if (!row && action !== "insert") throw new StaleRowError(action, table.source);
    if (!row) return null;
    const wroteNothing = action === "update" && this.#sent.length === 0;
    if (!wroteNothing) await this.#call(adapter, (context) => this.#callbacks[AFTER[action]]?.(row, context));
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
    // The callback may have changed the values, so they are checked against the model's limits again.
    this.#issues.push(...changesetOf({ shape: table.shape, row: undefined }, this.#changes).issues);
  }

  async #call(adapter: RepoAdapter, callback: (context: CallbackContext) => unknown): Promise<void> {
    this.#inCallback = true;
    await callback({
      repo: this.#request.repoOn(adapter),
      changes: this.#changes,
      addError: (field, message) => void this.#issues.push({ field, code: "custom", message }),
    });
    this.#inCallback = false;
    if (this.#issues.length > 0) throw new Refusal();
  }
}

export async function writeRow(adapter: RepoAdapter, request: WriteRequest): Promise<Outcome> {
  return request.changeset.valid ? new RowWriter(request).run(adapter) : { issues: request.changeset.issues };
}
