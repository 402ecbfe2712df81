import { formatAge } from "../../../core/age.js";
import { formatBytes } from "../../../core/text/quantities.js";
import { forEachInServer } from "../../catalog/in-server.js";
import type { Connection } from "../../connection/connection.js";
import { transaction } from "../../connection/transaction.js";
import type { Context } from "../../plan/context.js";
import { qualifiedName, quoteName } from "../../schema/quote.js";
import { subjectName } from "../entry.js";
import { type Finding, unkeepableNote } from "./find.js";
import type { KeptValues } from "./keeping.js";
import type { TrashPlan } from "./planning.js";

/** What a kept value takes beside its text: its row's header, its key and its place in the index. */
const ROW_OVERHEAD = 70;
const SAMPLE_BYTES = 2 * 1024 * 1024;

const isValues = (finding: Finding): finding is KeptValues => finding.kind === "column" || finding.kind === "values";

const holdsData = ({ kind }: Finding): boolean => ["table", "column", "values", "sequence"].includes(kind);

/** Estimates an entry's size from a sample of the table's pages. */
function sizeQuery({ subject, source, kind, update }: KeptValues, context: Context): string {
  const percent = Math.min(100, (100 * SAMPLE_BYTES) / (context.sizeOf(source)?.bytes || 1));
  const column = quoteName(subject.column ?? "");
  const bytes = `${ROW_OVERHEAD} + ${kind === "values" ? 2 : 1} * coalesce(octet_length(${column}::text), 0)`;
  return `SELECT coalesce(sum(${bytes}), 0) * 100 / ${percent} FROM ${qualifiedName(subject)}
    TABLESAMPLE SYSTEM (${percent}) REPEATABLE (0) ${update === undefined ? "" : `WHERE ${column} IS NULL`}`;
}

async function estimateSizes(
  connection: Connection,
  all: KeptValues[],
  context: Context,
): Promise<Map<Finding, number>> {
  if (all.length === 0) return new Map();
  const queries = all.map((values) => sizeQuery(values, context));
  const body = "EXECUTE item #>> '{}' INTO bytes; answer := to_jsonb(bytes);";
  const ask = () => forEachInServer<number>(connection, queries, { declare: "bytes float8;", body });
  const answers = await transaction(connection, ask, { readOnly: true, settings: { row_security: "off" } });
  return new Map(all.flatMap((values, at) => (typeof answers[at] === "number" ? [[values, answers[at]]] : [])));
}

function whatIsKept(finding: Finding, name: string): string {
  if (finding.kind === "table") return `the table ${name}`;
  if (finding.kind === "sequence") return `the counter of ${name}`;
  if (finding.kind !== "values") return `the values of ${name}`;
  return finding.update === undefined ? `the former values of ${name}` : `which rows of ${name} were null`;
}

/** Says what the plan keeps, for how long and how large that is, and what it cannot keep. */
export async function keepingNotes(connection: Connection, plan: TrashPlan, context: Context): Promise<string[]> {
  const { keepFor, state } = context.facts.trash ?? {};
  const kept = plan.findings.filter(holdsData);
  const unkeepable = plan.findings.filter((finding) => finding.kind === "unkeepable");
  if (!state || kept.length + unkeepable.length === 0) return [];
  if (keepFor === undefined)
    return ["The trash is off, so no rollback can bring back what this run drops or overwrites."];
  if (!state.place) {
    return [
      `The trash cannot keep anything: the role may create no schema, and no table in ${quoteName(state.defaultSchema)}.`,
    ];
  }
  const nameOf = ({ subject }: Finding): string => subjectName(subject, state.defaultSchema);
  const sizes = await estimateSizes(connection, kept.filter(isValues), context);
  const keeps = kept.map((finding) => {
    const bytes =
      finding.kind === "sequence" ? undefined : (sizes.get(finding) ?? context.sizeOf(finding.subject)?.bytes);
    const isUpperBound = isValues(finding) && (finding.onlyIfChanged || !sizes.has(finding));
    const size = bytes === undefined ? "" : ` (${isUpperBound ? "up to " : ""}about ${formatBytes(bytes)})`;
    return `The trash keeps ${whatIsKept(finding, nameOf(finding))} for ${formatAge(keepFor)}${size}.`;
  });
  return [
    ...new Set(keeps),
    ...plan.blocking.map(
      (values) => `${nameOf(values)} is copied to the trash under its table's lock, which blocks writers meanwhile.`,
    ),
    ...unkeepable.map((finding) => unkeepableNote(finding, state.defaultSchema)),
  ];
}
