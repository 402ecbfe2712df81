import type { Node, RangeVar, TransactionStmt } from "libpg-query";
import { qualify, UNKNOWN_SCHEMA } from "../../schema/quote.js";
import type { Drop } from "../../trash/migrations/statements.js";
import type { Source } from "./source.js";

/**
 * - `begin`, `commit`: open and close a transaction. `abort` ends one in any other way.
 * - `atomic`: may run in a transaction of its own, so a failed attempt leaves nothing and can be repeated.
 * - `other`: may refuse a transaction, or commit part of its work.
 */
type Role = "begin" | "commit" | "abort" | "atomic" | "other";

export interface Statement {
  /** With no closing semicolon. */
  sql: string;
  source: Source;
  /** Where it begins in the source. */
  start: number;
  role: Role;
  /** What follows a `BEGIN`, such as `ISOLATION LEVEL serializable`. */
  modes?: string;
  /** The index and the table of a `CREATE INDEX CONCURRENTLY` that names its index. The table name is quoted. */
  builds?: { table: string; index: string };
  /** The quoted table of a statement under a `-- migrate:batch` comment. */
  batchedOver?: string;
  /** It shares a transaction with the statement before it, also in a migration that has none. */
  joinsPrevious?: true;
  /** The builder wrote it, and not the user. */
  isFromBuilder?: true;
  /** What it drops, if the builder wrote it. */
  drops?: Drop;
}

/**
 * The parse nodes of statements whose locks can block other sessions. They get the role `atomic`, unless they have
 * `CONCURRENTLY`.
 */
const ATOMIC = new Set(
  `AlterDomainStmt AlterObjectSchemaStmt AlterOwnerStmt AlterPolicyStmt AlterSeqStmt AlterTableStmt CreatePolicyStmt
  CreateStmt CreateTrigStmt DeleteStmt DropStmt IndexStmt InsertStmt MergeStmt RefreshMatViewStmt RenameStmt RuleStmt
  TruncateStmt UpdateStmt ViewStmt`.split(/\s+/),
);

function isConcurrent(node: Node): boolean {
  if ("IndexStmt" in node) return node.IndexStmt.concurrent === true;
  if ("DropStmt" in node) return node.DropStmt.concurrent === true;
  if (!("AlterTableStmt" in node)) return false;
  return (node.AlterTableStmt.cmds ?? []).some((command) => {
    const detail = "AlterTableCmd" in command ? command.AlterTableCmd.def : undefined;
    return detail !== undefined && "PartitionCmd" in detail && detail.PartitionCmd.concurrent === true;
  });
}

function transactionRole({ kind, chain }: TransactionStmt): Role {
  if (kind === "TRANS_STMT_BEGIN" || kind === "TRANS_STMT_START") return "begin";
  if (kind === "TRANS_STMT_COMMIT" && !chain) return "commit";
  const ends = kind === "TRANS_STMT_COMMIT" || kind === "TRANS_STMT_ROLLBACK" || kind === "TRANS_STMT_PREPARE";
  return ends ? "abort" : "other";
}

/**
 * The `ISOLATION LEVEL` clause of a `BEGIN`. The other modes, `READ ONLY` and `DEFERRABLE`, are ignored: they matter
 * only to a transaction that does not write.
 */
function transactionModes({ options = [] }: TransactionStmt): string | undefined {
  for (const option of options) {
    const { defname, arg } = "DefElem" in option ? option.DefElem : {};
    if (defname === "transaction_isolation" && arg && "A_Const" in arg)
      return `ISOLATION LEVEL ${arg.A_Const.sval?.sval}`;
  }
  return undefined;
}

function relationName({ schemaname = UNKNOWN_SCHEMA, relname = "" }: RangeVar = {}): string {
  return qualify(schemaname, relname);
}

/** Marks a generated `DO` block that takes its range of pages from the runner. The table's name is a JSON string. */
const BATCH_OVER = /^-- migrate:batch ("(?:[^"\\\p{Cc}]|\\["\\bfnrt]|\\u[0-9a-f]{4})+")\s*$/mu;

/** Finds a statement's role and other properties, from its parse tree and the comments above it. */
export function inspect(node: Node, comments: string): Omit<Statement, "sql" | "source" | "start"> {
  if ("TransactionStmt" in node) {
    return { role: transactionRole(node.TransactionStmt), modes: transactionModes(node.TransactionStmt) };
  }
  if ("IndexStmt" in node && node.IndexStmt.concurrent && node.IndexStmt.idxname !== undefined) {
    return { role: "other", builds: { table: relationName(node.IndexStmt.relation), index: node.IndexStmt.idxname } };
  }
  if ("UpdateStmt" in node && node.UpdateStmt.whereClause && /^\s*--\s*migrate\s*:\s*batch\s*$/im.test(comments)) {
    return { role: "atomic", batchedOver: relationName(node.UpdateStmt.relation) };
  }
  const over = "DoStmt" in node && BATCH_OVER.exec(comments)?.[1];
  if (over) return { role: "atomic", batchedOver: JSON.parse(over) as string };
  const atomic = Object.keys(node).some((type) => ATOMIC.has(type)) && !isConcurrent(node);
  return { role: atomic ? "atomic" : "other" };
}
