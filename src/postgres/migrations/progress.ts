import { createHash } from "node:crypto";
import { type Piece, statementsOf } from "./sql/transactions.js";

/** How far a generated migration without a transaction has come. It is stored in the details of its run. */
export interface Progress {
  /** How many pieces are done. */
  pieces: number;
  /** Of their SQL, so that a file which was edited since is not taken up in the wrong place. */
  hash: string;
  /** The next piece was sent outside a transaction, and may have finished unseen. */
  sent?: true;
}

export interface ProgressStore {
  saved: Progress | undefined;
  save(progress: Progress): Promise<void>;
}

export function progressAfter(done: readonly Piece[]): Progress {
  const sql = done.flatMap(statementsOf).map((statement) => statement.sql);
  return { pieces: done.length, hash: createHash("sha256").update(JSON.stringify(sql)).digest("hex") };
}

/** The saved progress, if these pieces still begin with the ones that it counted. */
export function stillValid(saved: Progress | undefined, pieces: readonly Piece[]): Progress | undefined {
  return saved && progressAfter(pieces.slice(0, saved.pieces)).hash === saved.hash ? saved : undefined;
}
