import type { FailedWrite } from "../../../repo/adapter.js";
import { associationsOf } from "../../../repo/associations.js";
import { BASE, INVALID, type Issue, type Problem, REQUIRED, TAKEN } from "../../../repo/changeset/issues.js";
import type { Table } from "../../../repo/shape.js";
import type { DatabaseError } from "../../connection/errors.js";
import type { Executor } from "../connection/executor.js";
import { arrayOf, asText } from "../values/parsers.js";
import { constraintsOf } from "./constraint-fields.js";

/** The classes of SQLSTATE for data exceptions and for violated constraints. */
const ABOUT_VALUES = /^2[23]/;
const NOT_NULL = "23502";
const FOREIGN_KEY = "23503";
const RESTRICT = "23001";

const PROBLEMS: Record<string, Problem> = {
  "23505": TAKEN,
  [FOREIGN_KEY]: { code: "foreign_key", message: "does not exist" },
  "23514": { code: "check", message: "is invalid" },
  "23P01": { code: "exclusion", message: "conflicts with another row" },
};

/** The columns of a constraint or a unique index. Only `pg_depend` knows those inside an index's expression. */
const COLUMNS = `
  select array(
    select attname from pg_catalog.pg_attribute
    where attrelid = class.oid and attnum in (
      select unnest(conkey) from pg_catalog.pg_constraint where conrelid = class.oid and conname = $3
      union select refobjsubid from pg_catalog.pg_depend join pg_catalog.pg_class as index on index.oid = objid
      where classid = 'pg_catalog.pg_class'::regclass and refobjid = class.oid and index.relname = $3
    ) order by attnum
  )
  from pg_catalog.pg_class as class join pg_catalog.pg_namespace as namespace on namespace.oid = relnamespace
  where nspname = $1 and relname = $2`;

/** For a constraint that no model declares: a partition's has a name of its own, and a migration may have added one. */
async function fieldsFromCatalog(executor: Executor, table: Table, error: DatabaseError): Promise<string[]> {
  if (executor.current?.aborted || !error.constraint) return [];
  const parameters = [error.schema ?? null, error.table ?? null, error.constraint];
  const { rows } = await executor.run({ sql: COLUMNS, parameters });
  const columns = arrayOf(asText)(rows[0]?.[0] ?? "{}") as string[];
  return table.shape.columns.filter((field) => columns.includes(field.column)).map((field) => field.name);
}

/** The fields to put the error on: those of the constraint that were written, else all of its fields, else `base`. */
async function blamedFields(
  executor: Executor,
  { table, fields: sent }: FailedWrite,
  error: DatabaseError,
): Promise<readonly string[]> {
  const declared = constraintsOf(table.shape.model, table.source).find(({ name }) => name === error.constraint);
  const fields = declared?.fields.length ? declared.fields : await fieldsFromCatalog(executor, table, error);
  if (fields.length === 0) return [BASE];
  const written = fields.filter((name) => sent.some((field) => field.name === name));
  return written.length > 0 ? written : fields;
}

/** Another table's foreign key still points at the row. The error goes on the association that leads to that table. */
function stillReferenced({ table }: FailedWrite, error: DatabaseError): Issue[] {
  const leading = [...associationsOf(table.shape).values()].filter(({ kind, hops: [first] }) => {
    if (kind === "belongsTo" || !first || first.table !== error.table) return false;
    const constraint = constraintsOf(first.model, first.table).find(({ name }) => name === error.constraint);
    return !constraint || first.to.every(({ name }) => constraint.fields.includes(name));
  });
  const [direct] = leading.toSorted((a, b) => a.hops.length - b.hops.length);
  const { constraint } = error;
  if (!direct) return [{ field: BASE, code: "foreign_key", message: "is still in use", constraint }];
  const message = direct.many ? "still exist" : "still exists";
  return [{ field: direct.name, code: "foreign_key", message, constraint }];
}

/** For input that its type rejects, such as an `inet` or a domain's, the server's context names the parameter. */
function rejectedParameter({ fields }: FailedWrite, error: DatabaseError): Issue[] | undefined {
  const position = /\$(\d+)/.exec(error.where?.split("\n").at(-1) ?? "")?.[1];
  // The parameters are in the order of the fields.
  const field = fields[Number(position) - 1];
  return field && [{ field: field.name, ...INVALID, constraint: error.constraint }];
}

/** The errors on fields that a failure amounts to, or nothing if it is not about the row's values. */
export async function violationIssues(
  executor: Executor,
  write: FailedWrite,
  error: DatabaseError,
): Promise<Issue[] | undefined> {
  const { action, table } = write;
  const { sqlState, constraint } = error;
  if (!ABOUT_VALUES.test(sqlState)) return undefined;
  if (error.table === undefined) return rejectedParameter(write, error);
  // It came from a statement inside a trigger, or from a cascade.
  if (error.where !== undefined) return undefined;
  if (sqlState === NOT_NULL) {
    const field = table.shape.columns.find(({ column }) => column === error.column);
    return field && [{ field: field.name, ...REQUIRED }];
  }
  const isOwnTable = error.table === table.source;
  const isIncoming =
    action === "delete" || (action === "update" && !isOwnTable && !table.shape.model.options.partitionBy);
  if (sqlState === RESTRICT || (sqlState === FOREIGN_KEY && isIncoming)) return stillReferenced(write, error);
  const problem = PROBLEMS[sqlState];
  if (!problem) return undefined;
  const blamed = await blamedFields(executor, write, error);
  return blamed.map((field) => ({ field, ...problem, constraint }));
}
