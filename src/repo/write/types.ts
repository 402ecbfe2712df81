import type { Model } from "../../model/model.js";
import type { WriteConcernOption } from "../adapter.js";
import type { Changeset } from "../changeset/changeset.js";
import type { Errors } from "../changeset/issues.js";
import type { OnConflict } from "../query/write-options.js";
import type { TableChoice } from "../types.js";

export type WriteAction = "insert" | "update" | "delete";

export interface InsertOptions<M extends Model> extends TableChoice<M>, WriteConcernOption {
  onConflict?: "nothing" | OnConflict<M>;
}

/** Options with which an insert always writes a row. */
export interface SureInsertOptions<M extends Model> extends TableChoice<M>, WriteConcernOption {
  onConflict?: OnConflict<M> & { where?: undefined } & ({ replace: unknown } | { set: unknown });
}

/** What the write of a changeset gives: the row, or the changeset with its errors. */
export type WriteResult<M extends Model, R> =
  { ok: true; row: R } | { ok: false; errors: Errors; changeset: Changeset<M> };
