import { sourceError } from "./source.js";
import type { Statement } from "./statement.js";

/** What a migration without a transaction runs at one go: a `BEGIN ... COMMIT` of its own, or a single statement. */
export type Piece = { kind: "block"; statements: Statement[] } | { kind: "single"; statement: Statement };

const OPT_OUT = "Remove it, or opt out with transaction:false to manage transactions yourself.";

function refuse({ source, start }: Statement, problem: string, hint: string): never {
  throw sourceError(source, start, problem, hint);
}

/** moult opens the transaction, so of a `BEGIN` only its modes are left, such as an isolation level. */
function modesOf(begin: Statement): Statement[] {
  return begin.modes === undefined ? [] : [{ ...begin, sql: `SET TRANSACTION ${begin.modes}`, role: "other" }];
}

/** For a migration that runs in moult's transaction: takes off its own `BEGIN` and `COMMIT`, if it has one pair. */
export function unwrapTransaction(statements: readonly Statement[]): Statement[] {
  const expected = ["begin", "commit"];
  return statements.flatMap((statement) => {
    if (statement.role === "atomic" || statement.role === "other") return [statement];
    if (statement.role !== expected.shift()) {
      refuse(statement, "A migration is one transaction, which this statement would break.", OPT_OUT);
    }
    return modesOf(statement);
  });
}

/** For a migration that opts out of the transaction: groups the statements between each `BEGIN` and `COMMIT`. */
export function piecesOf(statements: readonly Statement[]): Piece[] {
  const pieces: Piece[] = [];
  let open: { begin: Statement; statements: Statement[] } | undefined;
  for (const statement of statements) {
    if (statement.role === "abort") {
      refuse(statement, "A migration can end a transaction only with a plain COMMIT.", "Remove this statement.");
    } else if (statement.role === "begin") {
      if (open) refuse(statement, "A transaction is already open.", "Put a COMMIT before it.");
      open = { begin: statement, statements: modesOf(statement) };
    } else if (statement.role === "commit") {
      if (open) pieces.push({ kind: "block", statements: open.statements });
      open = undefined;
    } else if (open) {
      open.statements.push(statement);
    } else if (statement.joinsPrevious) {
      pieces.push({ kind: "block", statements: [...pieces.splice(-1).flatMap(statementsOf), statement] });
    } else {
      pieces.push({ kind: "single", statement });
    }
  }
  if (open) refuse(open.begin, "This transaction is never committed.", "Add a COMMIT, before any call of query().");
  return pieces;
}

export function statementsOf(piece: Piece): Statement[] {
  return piece.kind === "block" ? piece.statements : [piece.statement];
}
