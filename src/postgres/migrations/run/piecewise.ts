import { withCleanup } from "../../../core/cleanup.js";
import { findDatabaseError } from "../../connection/errors.js";
import { retryOnLocks } from "../../connection/locks/retry.js";
import { type Settings, transaction, withSettings } from "../../connection/transaction.js";
import { type ProgressStore, progressAfter, stillValid } from "../progress.js";
import type { Statement } from "../sql/statement.js";
import { type Piece, piecesOf, statementsOf } from "../sql/transactions.js";
import { ask, beginTrash, conclude, type Job, send } from "./job.js";
import { runOutsideTransaction } from "./outside-transaction.js";

/** What a concurrent build or drop of an index says when it has been done before. */
const DONE_BEFORE = new Set(["42P07", "42704"]);

interface PiecewiseJob extends Job {
  /** Filled as statements finish for good, so that a failure can list them. */
  ran: string[];
  /** Where it is given, a run that stopped is taken up again. */
  progress?: ProgressStore;
}

/** The piece's statement, if that is one which no single transaction can hold. */
function loneStatement(piece: Piece): Statement | undefined {
  if (piece.kind === "block") return undefined;
  const { statement } = piece;
  return statement.role === "atomic" && statement.batchedOver === undefined ? undefined : statement;
}

/** A transaction under the search path that the migration's earlier statements chose. */
async function runAsTransaction(job: Job, statements: Statement[], beforeCommit: () => Promise<void>): Promise<void> {
  const { connection, script } = job;
  const { rows } = await connection.session.query<{ path: string }>(
    "SELECT pg_catalog.current_setting('search_path') AS path",
  );
  async function work(): Promise<void> {
    for (const statement of statements) await send(job, statement, { isInTransaction: true });
    await beforeCommit();
  }
  await job.trash.loaded?.copyLargeColumns(statements);
  const attempt = (settings: Settings) =>
    transaction(connection, work, { settings: { ...settings, search_path: rows[0]?.path ?? "" } });
  await (script.retry ? retryOnLocks(connection, attempt) : attempt({}));
}

/** With `wasSent`, an earlier attempt sent the statement and never heard back, so it may be done already. */
async function runResumably(job: PiecewiseJob, statement: Statement, done: Piece[], wasSent: boolean): Promise<void> {
  await job.progress?.save({ ...progressAfter(done), sent: true });
  try {
    await runOutsideTransaction(job, statement);
  } catch (error) {
    const rejection = findDatabaseError(error);
    if (wasSent && DONE_BEFORE.has(rejection?.sqlState ?? "")) return;
    if (rejection?.code === "database_error") await job.progress?.save(progressAfter(done));
    throw error;
  }
}

/** Runs the pieces that are left. `finish` goes into the last one if that is a transaction, else into one after it. */
async function runPieces(job: PiecewiseJob, pieces: Piece[], finish?: (sql: string[]) => Promise<void>): Promise<void> {
  const progress = finish && job.progress;
  const saved = stillValid(progress?.saved, pieces);
  let finished = false;
  for (const [index, piece] of pieces.entries()) {
    const sql = statementsOf(piece).map((statement) => statement.sql);
    const single = loneStatement(piece);
    const save = async () => progress?.save(progressAfter(pieces.slice(0, index + 1)));
    if (index < (saved?.pieces ?? 0)) {
      // An earlier attempt ran it.
    } else if (single && progress) {
      await runResumably(job, single, pieces.slice(0, index), saved?.sent === true && saved.pieces === index);
      await save();
    } else if (single) {
      await runOutsideTransaction(job, single);
    } else if (finish && index === pieces.length - 1) {
      await runAsTransaction(job, statementsOf(piece), () => finish([...job.ran, ...sql]));
      finished = true;
    } else {
      await runAsTransaction(job, statementsOf(piece), save);
    }
    for (const text of sql) job.ran.push(text);
  }
  if (finish && !finished) await transaction(job.connection, () => finish(job.ran));
}

/** Runs a migration that opted out of the transaction: one statement, or one `BEGIN ... COMMIT`, at a time. */
export async function runPiecewise(job: PiecewiseJob): Promise<void> {
  const { connection } = job;
  // A concurrent index build waits for every older transaction, and blocks nobody while it does.
  const settings = { lock_timeout: "0", statement_timeout: String(connection.timeouts.statementTimeout) };
  const restore = () => connection.driver.session.script(job.guard.restore().join(";\n") || "SELECT");
  async function work(): Promise<void> {
    let hasBegun = false;
    async function begin(statements: Statement[], { isAll }: { isAll: boolean }): Promise<void> {
      if (!hasBegun) await beginTrash(job, isAll ? statements : undefined);
      if (statements.some((statement) => job.trash.concerns(statement))) await job.trash.load();
      hasBegun = true;
    }
    const rest = await job.script.start({
      async execute(statements) {
        await begin(statements, { isAll: false });
        await runPieces(job, piecesOf(statements));
      },
      async query(statement, parameters) {
        const rows = await ask(job, statement, parameters);
        job.ran.push(statement.sql);
        return rows;
      },
      lookUp: async (sql, parameters) => (await connection.session.query(sql, parameters)).rows,
    });
    await begin(rest, { isAll: true });
    await runPieces(job, piecesOf(rest), async (sql) => {
      await job.connection.session.script(await conclude(job, sql));
    });
  }
  await withCleanup(() => withSettings(connection, settings, work), restore);
}
