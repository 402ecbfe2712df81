import { MoultError } from "../core/errors.js";
import type { InsertOf, UpdateOf } from "../model/infer.js";
import type { Model } from "../model/model.js";
import type { BulkInsert, RepoAdapter, TransactionOptions, WriteConcernOption } from "./adapter.js";
import { changesetOf, newRow, storedRow } from "./changeset/cast.js";
import { Changeset } from "./changeset/changeset.js";
import { ValidationError } from "./changeset/issues.js";
import { relocate } from "./query/start.js";
import type { ModelOf, Queryable } from "./query/types.js";
import type { Assignments, OnConflict } from "./query/write-options.js";
import { Reader } from "./reader.js";
import { tableOfRow } from "./rows.js";
import { checkPrefix, type TableOptions, tableFor } from "./shape.js";
import type { Origin, Row, TableChoice } from "./types.js";
import { bulkDelete, bulkUpdate } from "./write/bulk.js";
import { type WriteRequest, writeRow } from "./write/row.js";
import type { InsertOptions, SureInsertOptions, WriteAction, WriteResult } from "./write/types.js";

declare module "../model/callbacks.js" {
  interface CallbackContext {
    /** In the write's transaction, and in its prefix. */
    repo: Repo;
    /** What is written, with the virtual fields. */
    changes: Readonly<Record<string, unknown>>;
    /** Undoes the write, which fails with this error on a field. */
    addError(field: string, message: string): void;
  }
}

type Counted<M extends Model, Returning> = Returning extends true ? Row<M>[] : number;
type WriteOptions = TableOptions & WriteConcernOption & Pick<BulkInsert, "onConflict">;

/** A stored row knows its table, and no option may send its write to another. */
function onlyWriteConcern(options: WriteConcernOption | undefined): WriteOptions {
  return { writeConcern: options?.writeConcern };
}

/** Reads and writes through models. Make one with `createRepo`. */
export class Repo extends Reader {
  /**
   * Inserts values and gives the row, or throws. For a changeset it gives a result, with the row or the errors.
   * The row is null if `onConflict` skipped it.
   *
   * @example
   * const post = await repo.insert(Post, { title: "Hello" });
   * const result = await repo.insert(cast(Post, form, ["title"]));
   */
  insert<M extends Model>(
    changeset: Changeset<M>,
    options?: NoInfer<SureInsertOptions<M>>,
  ): Promise<WriteResult<M, Row<M>>>;
  insert<M extends Model>(
    changeset: Changeset<M>,
    options: NoInfer<InsertOptions<M>>,
  ): Promise<WriteResult<M, Row<M> | null>>;
  insert<M extends Model>(
    model: M,
    values: NoInfer<InsertOf<M>>,
    options?: NoInfer<SureInsertOptions<M>>,
  ): Promise<Row<M>>;
  insert<M extends Model>(
    model: M,
    values: NoInfer<InsertOf<M>>,
    options: NoInfer<InsertOptions<M>>,
  ): Promise<Row<M> | null>;
  async insert(subject: unknown, second?: object, third?: object): Promise<unknown> {
    if (subject instanceof Changeset) return this.#writeForResult("insert", subject, second);
    return this.#writeOrThrow("insert", changesetOf(newRow(subject), second as object), third);
  }

  /**
   * Inserts a row, or updates the one that is there with the values given.
   *
   * @example
   * await repo.upsert(Weather, { city: "Berlin", prcp: 2 }, { target: "city" });
   */
  upsert<M extends Model>(
    model: M,
    values: NoInfer<InsertOf<M>>,
    options: NoInfer<TableChoice<M> & WriteConcernOption & Omit<OnConflict<M>, "where">> = {},
  ): Promise<Row<M>> {
    const { source, prefix, writeConcern, ...conflict } = options;
    const replace = conflict.replace ?? (conflict.set ? [] : "all");
    return this.insert(model, values, { source, prefix, writeConcern, onConflict: { ...conflict, replace } });
  }

  /**
   * Inserts any number of rows, all or none, with no callbacks. Gives their number, or with `returning` the rows.
   *
   * @example
   * await repo.insertAll(Weather, [{ city: "Oslo" }, { city: "Rome" }], { onConflict: "nothing" });
   */
  async insertAll<M extends Model, Returning extends boolean = false>(
    model: M,
    rows: Iterable<NoInfer<InsertOf<M>>>,
    options: NoInfer<InsertOptions<M>> & { returning?: Returning } = {},
  ): Promise<Counted<M, Returning>> {
    const { table } = this.stateOf(model, options);
    const { onConflict, returning } = options as Partial<BulkInsert>;
    return this.adapter
      .withOptions(options)
      .writeAll({ action: "insert", table, rows: [...rows], onConflict, returning }) as never;
  }

  /**
   * Changes a row by its primary key, and gives it as it now is. Throws `StaleRowError` if it is gone.
   *
   * @example
   * const renamed = await repo.update(post, { title: "Hello again" });
   * const result = await repo.update(cast(post, form, ["title"]));
   */
  update<M extends Model>(changeset: Changeset<M>, options?: WriteConcernOption): Promise<WriteResult<M, Row<M>>>;
  update<M extends Model>(row: Origin<M>, values: NoInfer<UpdateOf<M>>, options?: WriteConcernOption): Promise<Row<M>>;
  async update(subject: unknown, second?: object, third?: object): Promise<unknown> {
    if (subject instanceof Changeset) return this.#writeForResult("update", subject, onlyWriteConcern(second));
    return this.#writeOrThrow("update", changesetOf(storedRow(subject), second as object), onlyWriteConcern(third));
  }

  /**
   * Changes every row of a query in one statement, with no callbacks.
   *
   * @example
   * await repo.updateAll(wet, (eb) => ({ prcp: eb("prcp", "*", 2) }));
   */
  async updateAll<Q extends Queryable, Returning extends boolean = false>(
    query: Q,
    values: NoInfer<Assignments<ModelOf<Q>>>,
    options: TableChoice<ModelOf<Q>> & WriteConcernOption & { returning?: Returning } = {},
  ): Promise<Counted<ModelOf<Q>, Returning>> {
    return this.adapter
      .withOptions(options)
      .writeAll(bulkUpdate(this.stateOf(query, options), values, options)) as never;
  }

  /**
   * Deletes a row by its primary key, and gives it as it was. Throws `StaleRowError` if it is gone.
   *
   * @example
   * await repo.delete(post);
   * const result = await repo.delete(change(author));
   */
  delete<M extends Model>(changeset: Changeset<M>, options?: WriteConcernOption): Promise<WriteResult<M, Row<M>>>;
  delete<M extends Model>(row: Origin<M>, options?: WriteConcernOption): Promise<Row<M>>;
  async delete(subject: unknown, options?: object): Promise<unknown> {
    if (subject instanceof Changeset) return this.#writeForResult("delete", subject, onlyWriteConcern(options));
    return this.#writeOrThrow("delete", changesetOf(storedRow(subject), {}), onlyWriteConcern(options));
  }

  /**
   * Deletes every row of a query in one statement, with no callbacks.
   *
   * @example
   * const count = await repo.deleteAll(repo.from(Post).where("public", "=", false));
   */
  async deleteAll<Q extends Queryable, Returning extends boolean = false>(
    query: Q,
    options: TableChoice<ModelOf<Q>> & WriteConcernOption & { returning?: Returning } = {},
  ): Promise<Counted<ModelOf<Q>, Returning>> {
    return this.adapter.withOptions(options).writeAll(bulkDelete(this.stateOf(query, options), options)) as never;
  }

  /**
   * Commits if `work` returns, and rolls back if it throws. Inside another transaction it is a savepoint.
   *
   * @example
   * await repo.transaction(async (tx) => {
   *   const post = await tx.insert(Post, { title: "Hello" });
   *   await tx.insert(Comment, { post_id: post.id, text: "First" });
   * });
   */
  transaction<T>(work: (repo: Repo) => Promise<T> | T, options?: TransactionOptions): Promise<T> {
    return this.adapter.transaction(async (adapter) => work(new Repo(adapter, this.prefix)), options);
  }

  /** A repo on the same connections that works in a tenant's schema, as in `repo.withPrefix("acme").all(Post)`. */
  withPrefix(prefix: string): Repo {
    return new Repo(this.adapter, checkPrefix(prefix ?? ""));
  }

  /** Waits for what is running, then closes what the repo opened. A pool or a PGlite that it was given stays open. */
  close(): Promise<void> {
    return this.adapter.close();
  }

  async #writeForResult(action: WriteAction, changeset: Changeset, options: WriteOptions = {}): Promise<unknown> {
    const outcome = await writeRow(this.adapter.withOptions(options), {
      ...this.#request(action, changeset, options),
      recoverable: true,
    });
    if ("row" in outcome) return { ok: true, row: outcome.row };
    const failed = new Changeset({ ...changeset.state, issues: outcome.issues });
    return { ok: false, errors: failed.errors, changeset: failed };
  }

  async #writeOrThrow(action: WriteAction, changeset: Changeset, options: WriteOptions = {}): Promise<unknown> {
    const request = this.#request(action, changeset, options);
    const outcome = await writeRow(this.adapter.withOptions(options), request);
    if ("row" in outcome) return outcome.row;
    throw new ValidationError(action, request.table.source, outcome.issues, outcome.cause);
  }

  #request(action: WriteAction, changeset: Changeset, options: WriteOptions): WriteRequest {
    const { shape, row } = changeset.state;
    if ((action === "insert") !== (row === undefined)) {
      const subject = row ? "a stored row" : "a new row";
      throw new MoultError("invalid_changeset", `Cannot ${action} a changeset of ${subject}.`, {
        hint: "Start a changeset from the model to insert, and from a row to update or delete.",
      });
    }
    const table = relocate(row ? tableOfRow(row) : tableFor(shape.model, options), options, this.prefix);
    const repoOn = (adapter: RepoAdapter): Repo => new Repo(adapter, table.prefix);
    return { action, table, changeset, onConflict: options.onConflict, recoverable: false, repoOn };
  }
}
