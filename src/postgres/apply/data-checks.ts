import type { DataProblem } from "../../core/plan/plan.js";
import { rowCount } from "../../core/plan/step.js";
import { failed, forEachInServer } from "../catalog/in-server.js";
import type { Connection } from "../connection/connection.js";
import { transaction } from "../connection/transaction.js";
import type { DataCheck, Loss, Operation } from "../plan/statements/statement.js";
import { quoteText } from "../schema/quote.js";

export interface Findings {
  problems: DataProblem[];
  /** How many rows each loss affects. A loss that could not be counted is left out. */
  counts: Map<Loss, number>;
}

/** A data exception, or `feature_not_supported`, which is what NaN raises as an integer. */
const CAST_FAILURE = /^(22|0A000)/;
const SHOWN_VALUES = 100;

function problem({ object, complaint, hint }: DataCheck, rows: number, query: string): DataProblem {
  return { object, rows, query, hint, message: `${rowCount(rows)} ${complaint}.` };
}

/** Casts row by row, which is slow, and so is done only once the cast of them all has failed. */
async function castProblem(
  connection: Connection,
  check: DataCheck,
  cast: NonNullable<DataCheck["cast"]>,
): Promise<DataProblem[]> {
  const body = `FOR moult_row IN SELECT ${cast.value} AS held FROM ${cast.rows} WHERE ${cast.value} IS NOT NULL LOOP
      BEGIN
        PERFORM ${cast.to} FROM (SELECT moult_row.held AS ${cast.value}) AS one;
      EXCEPTION WHEN data_exception OR feature_not_supported THEN
        moult_count := moult_count + 1;
        IF cardinality(moult_values) < ${SHOWN_VALUES} AND moult_row.held::text <> ALL (moult_values) THEN
          moult_values := moult_values || moult_row.held::text;
        END IF;
      END;
    END LOOP;
    answer := jsonb_build_object('count', moult_count, 'values', moult_values);`;
  const declare = "moult_row record; moult_count bigint := 0; moult_values text[] := '{}';";
  const [found] = await forEachInServer<{ count: number; values: string[] }>(connection, [{}], { declare, body });
  if (!found || failed(found) || found.count === 0) return [];
  const byValue = `SELECT * FROM ${cast.rows} WHERE ${cast.value}::text IN (${found.values.map(quoteText).join(", ")})`;
  // The check's own query needs `pg_input_is_valid`, which takes only text and came with PostgreSQL 16.
  const ownQueryWorks = cast.isText && connection.server.version >= 160000;
  return [problem(check, found.count, ownQueryWorks ? check.query : byValue)];
}

const counting = (query: string): string => `SELECT count(*) FROM (${query}) AS found`;

/** How many rows a check finds. For a cast that is always none, and the query fails if a value does not convert. */
function checkSql({ cast, query }: DataCheck): string {
  return cast ? `SELECT 0 * count(${cast.to}) FROM ${cast.rows}` : counting(query);
}

async function runChecks(connection: Connection, checks: DataCheck[], losses: Loss[]): Promise<Findings> {
  const lossQueries = [...new Set(losses.map((loss) => loss.query ?? ""))];
  const queries = [...checks.map(checkSql), ...lossQueries.map(counting)];
  const body = "EXECUTE item #>> '{}' INTO total; answer := to_jsonb(total);";
  const answers = await forEachInServer<number>(connection, queries, { declare: "total bigint;", body });
  const problems: DataProblem[] = [];
  for (const [at, check] of checks.entries()) {
    const answer = answers[at];
    if (typeof answer === "number" && answer > 0) problems.push(problem(check, answer, check.query));
    // Any other error means that the query uses an object not yet created. Bad rows then fail the step itself.
    if (check.cast && failed(answer) && CAST_FAILURE.test(answer.sqlState)) {
      problems.push(...(await castProblem(connection, check, check.cast)));
    }
  }
  const lossAnswers = new Map(lossQueries.map((query, at) => [query, answers[checks.length + at]]));
  const counts = losses.flatMap((loss) => {
    const answer = lossAnswers.get(loss.query ?? "");
    return typeof answer === "number" ? [[loss, answer] as const] : [];
  });
  return { problems, counts: new Map(counts) };
}

/** Looks for the rows that a plan would fail on or destroy. It only reads, so it blocks no writer. */
export async function checkData(connection: Connection, operations: readonly Operation[]): Promise<Findings> {
  const checks = operations.flatMap((operation) => operation.checks ?? []);
  const losses = operations.flatMap(({ loss }) => (loss?.query ? [loss] : []));
  if (checks.length + losses.length === 0) return { problems: [], counts: new Map() };
  // With row security on, a policy could hide the very rows that are at stake.
  const settings = {
    row_security: "off",
    standard_conforming_strings: "on",
    statement_timeout: String(connection.timeouts.statementTimeout),
  };
  return transaction(connection, () => runChecks(connection, checks, losses), { readOnly: true, settings });
}
