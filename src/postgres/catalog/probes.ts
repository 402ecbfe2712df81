import { keyList } from "../kinds/indexes/definition.js";
import { argumentList, routineNoun } from "../kinds/routines/rules.js";
import { type Lookup, tableOf } from "../plan/lookup.js";
import { attributeOf } from "../schema/compare.js";
import { typeId } from "../schema/ids.js";
import type { Column, Kind, ObjectOf, QualifiedName, Routine, SchemaObject, Sql } from "../schema/objects.js";
import { qualifiedName, quoteName, quoteText, tableName } from "../schema/quote.js";

/** Has the server read a piece of SQL into a temporary object, and print it back. */
export interface Probe {
  /** The statements that make the object are `before + text + after`. */
  before: Sql;
  text: Sql;
  after: Sql;
  read: Sql;
  /** What is read can take the place of `text`, and is fed back until it stays the same. */
  repeats: boolean;
}

const RELATION = "'pg_temp.moult_probe'::regclass";
const ROUTINE = "(SELECT oid FROM pg_proc WHERE pronamespace = pg_my_temp_schema() ORDER BY oid DESC LIMIT 1)";

export function queryProbe(text: Sql, before = "CREATE TEMPORARY VIEW moult_probe AS "): Probe {
  return { before, text, after: "", read: `SELECT pg_get_viewdef(${RELATION})`, repeats: true };
}

const expressions = (list: readonly (Sql | undefined)[], source: Sql): Probe | undefined =>
  list.includes(undefined)
    ? undefined
    : queryProbe(`SELECT ${list.map((each, at) => `(${each}\n) AS value_${at}`).join(", ")} FROM ${source}`);

function defaultValue(expression: Sql | undefined, type: Sql): Probe {
  const read = `SELECT coalesce((SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = ${RELATION}), 'NULL')`;
  const before = `CREATE TEMPORARY TABLE moult_probe (value ${type} DEFAULT (`;
  return { before, text: expression ?? "NULL", after: "\n))", read, repeats: true };
}

function columnFact(column: Pick<Column, "type" | "collation" | "storage">, fact: Sql): Probe {
  const storage = column.storage ? `; ALTER TABLE pg_temp.moult_probe ALTER value SET STORAGE ${column.storage}` : "";
  return {
    before: "CREATE TEMPORARY TABLE moult_probe (value ",
    text: `${column.type}${column.collation ? ` COLLATE ${column.collation}` : ""}`,
    after: `)${storage}`,
    read: `SELECT (${fact})::text FROM pg_attribute WHERE attrelid = ${RELATION} AND attnum = 1`,
    repeats: false,
  };
}

const TYPE = "format_type(atttypid, atttypmod)";
const copyOf = (table: QualifiedName): Sql => `CREATE TEMPORARY TABLE moult_probe (LIKE ${qualifiedName(table)})`;

/** An index has no place for an exclusion's operators, so they are added to what is read, as a comment. */
function keys(object: ObjectOf<"index" | "exclusion">): Probe {
  const plain = {
    ...object,
    kind: "index",
    keys: object.keys.map((key) => ({ ...key, operator: undefined })),
  } as const;
  const operators = object.keys.map((key) => ("operator" in key ? key.operator : "")).join(" ");
  const definition = "pg_get_indexdef('pg_temp.moult_probe_index'::regclass)";
  return {
    before: `${copyOf(tableOf(object))}; CREATE INDEX moult_probe_index ON pg_temp.moult_probe `,
    text: keyList(plain),
    after: "",
    read: `SELECT substr(${definition}, strpos(${definition}, 'USING ')) || ${quoteText(` /* ${operators.replaceAll("/", "|")} */`)}`,
    repeats: true,
  };
}

const returnsClause = ({ returns }: Routine): Sql => (returns ? `RETURNS ${returns}` : "");
const EMPTY_BODY = " LANGUAGE plpgsql AS 'BEGIN END'";

/** `before` starts inside the parentheses after the routine's name. */
function routinePart(
  routine: Routine,
  printer: string,
  { before, text, after }: Pick<Probe, "before" | "text" | "after">,
): Probe {
  const head = `CREATE ${routineNoun(routine)} pg_temp.${quoteName(routine.name)}(`;
  return { before: head + before, text, after, read: `SELECT ${printer}(${ROUTINE})`, repeats: true };
}

function routineArguments(routine: Routine): Probe {
  const after = `) ${returnsClause(routine)}${EMPTY_BODY}`;
  return routinePart(routine, "pg_get_function_arguments", {
    before: "",
    text: argumentList(routine.arguments),
    after,
  });
}

function routineResult(routine: Routine): Probe | undefined {
  if (routine.returns === undefined) return undefined;
  const before = `${argumentList(routine.arguments)}) RETURNS `;
  return routinePart(routine, "pg_get_function_result", { before, text: routine.returns, after: EMPTY_BODY });
}

function routineBody(routine: Routine): Probe | undefined {
  if (routine.sqlBody === undefined) return undefined;
  const before = `${argumentList(routine.arguments)}) ${returnsClause(routine)} `;
  return routinePart(routine, "pg_get_function_sqlbody", { before, text: routine.sqlBody, after: "" });
}

function partitionKey(table: ObjectOf<"table">): Probe | undefined {
  if (table.partitionBy === undefined) return undefined;
  const read = `SELECT pg_get_partkeydef(${RELATION})`;
  return { before: `${copyOf(table)} PARTITION BY `, text: table.partitionBy, after: "", read, repeats: true };
}

function ruleAction(rule: ObjectOf<"rule">): Probe {
  const definition = `pg_get_ruledef((SELECT oid FROM pg_rewrite WHERE ev_class = ${RELATION}))`;
  return {
    before: `${copyOf(tableOf(rule))}; CREATE RULE r AS ON ${rule.event} TO pg_temp.moult_probe `,
    text: rule.action,
    after: "",
    read: `SELECT substr(${definition}, strpos(${definition}, 'moult_probe') + length('moult_probe'))`,
    repeats: true,
  };
}

function bound(partition: ObjectOf<"partition">, live: Lookup): Probe {
  const parent = `${copyOf(partition.parent)} PARTITION BY ${live.table(partition.parent)?.partitionBy}`;
  return {
    before: `${parent}; CREATE TEMPORARY TABLE moult_probe_part PARTITION OF pg_temp.moult_probe `,
    text: partition.bound,
    after: "",
    read: "SELECT pg_get_expr(relpartbound, oid) FROM pg_class WHERE oid = 'pg_temp.moult_probe_part'::regclass",
    repeats: true,
  };
}

type Prober<K extends Kind> = (object: ObjectOf<K>, live: Lookup) => Probe | undefined;

const onOwnTable =
  (attribute: string) =>
  (object: SchemaObject & { schema: string; table: string }): Probe | undefined =>
    expressions([attributeOf(object, attribute) as Sql | undefined], tableName(object));

/** For each attribute that the server may spell in its own way, how to find that way. */
const PROBES: { [K in Kind]: Record<string, Prober<K>> } = {
  schema: {},
  extension: {},
  collation: {},
  enum: {},
  domain: {
    type: (domain) => columnFact({ type: domain.type }, TYPE),
    collation: (domain) => columnFact(domain, "attcollation"),
    default: (domain) => defaultValue(domain.default, domain.type),
  },
  domainCheck: {
    expression(check, live) {
      const base = live.get("domain", typeId(check.schema, check.domain))?.type;
      return expressions([check.expression], `(SELECT NULL::${base} AS value) AS held`);
    },
  },
  composite: {},
  range: {},
  sequence: {},
  table: { partitionBy: partitionKey },
  partition: { bound },
  column: {
    type: (column) => columnFact({ type: column.type }, TYPE),
    collation: (column) => columnFact(column, "attcollation"),
    storage: (column) => columnFact(column, "attstorage"),
    generated: onOwnTable("generated"),
  },
  default: {
    expression(preset, live) {
      const type = live.column(tableOf(preset), preset.name)?.type;
      const ofView = `(SELECT ${quoteName(preset.name)} FROM ${tableName(preset)})`;
      return type
        ? defaultValue(preset.expression, type)
        : queryProbe(`SELECT coalesce((${preset.expression}\n), ${ofView}) AS value`);
    },
  },
  index: { keys, where: onOwnTable("where") },
  key: {},
  exclusion: { keys, where: onOwnTable("where") },
  check: { expression: onOwnTable("expression") },
  foreignKey: {},
  view: { query: (view) => queryProbe(view.query) },
  routine: { arguments: routineArguments, returns: routineResult, sqlBody: routineBody },
  aggregate: {},
  operator: {},
  trigger: {
    when: (trigger) => expressions([trigger.when], `${tableName(trigger)} AS old, ${tableName(trigger)} AS new`),
  },
  rule: { action: ruleAction },
  policy: { using: onOwnTable("using"), check: onOwnTable("check") },
  statistics: { expressions: (object) => expressions(object.expressions ?? [undefined], qualifiedName(object.table)) },
  grant: {},
  defaultPrivileges: {},
  publicationTable: {},
  raw: {},
};

/** Gives nothing for an attribute that has one spelling only, or is not there. */
export function probeFor(object: SchemaObject, attribute: string, live: Lookup): Probe | undefined {
  const probers = PROBES[object.kind] as Record<string, Prober<Kind>>;
  return probers[attribute]?.(object, live);
}
