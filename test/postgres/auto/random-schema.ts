import fc from "fast-check";
import {
  domain,
  enumType,
  field,
  foreignKey,
  index,
  type Models,
  materializedView,
  partition,
  schema,
  sql,
  storedFunction,
  view,
} from "../../../src/index.js";

/**
 * Two schemas share their names, so most objects change rather than come or go. Every type can hold the values 1
 * and 2 that the rows have, so every change can keep the data.
 */
const TABLES = ["first", "Second one", "order"];
const COLUMNS = ["a", "B", "select"];
const TYPES = ["smallint", "integer", "bigint", "numeric(6,0)", "text", "varchar(4)", "varchar(9)", "enum", "domain"];

const maybe = <T>(arbitrary: fc.Arbitrary<T>) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const sometimes = fc.constantFrom(false, false, true);

const column = fc.record({
  type: fc.constantFrom(...TYPES),
  required: sometimes,
  preset: maybe(fc.constantFrom("1", "2")),
  comment: maybe(fc.constantFrom("one", "it's two")),
  index: maybe(fc.constantFrom("plain", "unique", "expression", "partial")),
  checked: sometimes,
});

const table = fc.record({
  key: fc.constantFrom("identity", "serial", "bigserial", "plain"),
  columns: fc.tuple(...COLUMNS.map(() => fc.option(column, { nil: undefined, freq: 5 }))),
  pointsAt: maybe(fc.nat(TABLES.length - 1)),
  splitAt: maybe(fc.constantFrom(2, 5)),
  generated: maybe(fc.constantFrom(2, 3)),
  view: maybe(fc.constantFrom("plain", "stacked", "materialized")),
  trigger: maybe(fc.constantFrom("always", "conditional")),
  policy: sometimes,
  granted: maybe(fc.constantFrom("table", "column")),
});

export const randomSchema = fc.record({
  tables: fc.tuple(...TABLES.map(() => fc.option(table, { nil: undefined, freq: 6 }))),
  labels: fc.constantFrom(["1", "2"], ["2", "1"], ["1", "extra", "2"], ["1", "2", "other"]),
  domainType: fc.constantFrom("integer", "text"),
  functionReturns: fc.constantFrom("integer", "bigint"),
});

type Drawn<A> = A extends fc.Arbitrary<infer T> ? T : never;
export type Spec = Drawn<typeof randomSchema>;
type TableSpec = Drawn<typeof table>;

const KEYS = {
  identity: () => field.bigint({ primaryKey: true, identity: true }),
  serial: () => field.integer({ primaryKey: true, serial: true }),
  bigserial: () => field.bigint({ primaryKey: true, serial: true }),
  plain: () => field.integer({ primaryKey: true }),
};

const present = (spec: TableSpec) =>
  COLUMNS.flatMap((name, at) => (spec.columns[at] ? [{ name, ...spec.columns[at], id: sql.identifier(name) }] : []));

function sharedObjects(spec: Spec) {
  return {
    enum: enumType("level", spec.labels),
    domain: domain("amount", spec.domainType, { checks: { known: sql`VALUE::text <> '9'` } }),
    twice: storedFunction("twice", {
      arguments: ["bigint"],
      returns: spec.functionReturns,
      volatility: "immutable",
      sqlBody: sql`return $1 * 2`,
    }),
    pass: storedFunction("pass", { returns: "trigger", language: "plpgsql", body: sql`begin return new; end` }),
  };
}

function fieldsOf(spec: TableSpec, shared: ReturnType<typeof sharedObjects>) {
  const columns = present(spec).map(({ name, type, required, preset, comment }) => {
    const options = { null: !required, comment, default: preset && sql.raw(`'${preset}'`) };
    const backfill = required ? sql`(case when id = 1 then '1' else '2' end)::text::${typeName(type)}` : undefined;
    return [name, field.custom(type === "enum" || type === "domain" ? shared[type] : type, { ...options, backfill })];
  });
  const derived = spec.generated && { derived: field.bigint({ generated: sql`twice(id) * ${spec.generated}` }) };
  return { id: KEYS[spec.key](), link: field.integer(), ...Object.fromEntries(columns), ...derived };
}

const typeName = (type: string) => sql.raw({ enum: "level", domain: "amount" }[type] ?? type);

function indexesOf(table: string, spec: TableSpec) {
  return present(spec).flatMap(({ name, id, index: kind }) => {
    const options = { name: `${table} ${name}` };
    if (kind === "unique") return index(["id", name], { ...options, unique: true });
    if (kind === "expression") return index(sql`twice(id)`, { ...options, include: [name] });
    return kind ? index(name, { ...options, where: kind === "partial" ? sql`${id} = '1'` : undefined }) : [];
  });
}

function viewsOf(name: string, spec: TableSpec) {
  const columns = present(spec).map(({ name }) => `, "${name}"`);
  const query = sql`select id, twice(id) as doubled ${sql.raw(columns.join(""))} from ${sql.identifier(name)}`;
  if (spec.view === "materialized") return [materializedView(`${name} view`, query, { indexes: [index("id")] })];
  const lower = view(`${name} view`, query, { comment: "lower", grants: { pg_monitor: ["select"] } });
  return spec.view
    ? [lower, ...(spec.view === "stacked" ? [view(`${name} top`, sql`select doubled from ${lower}`)] : [])]
    : [];
}

function tableModels(name: string, spec: TableSpec, all: Spec, shared: ReturnType<typeof sharedObjects>) {
  const [first] = present(spec);
  const watched = first?.id ?? sql`link`;
  const target = spec.pointsAt !== undefined && all.tables[spec.pointsAt] && TABLES[spec.pointsAt];
  const checks = present(spec).flatMap((each) =>
    each.checked ? [[`${each.name} ok`, sql`${each.id} in ('1', '2')`]] : [],
  );
  const when = spec.trigger === "conditional" ? sql`new.${watched} is not null` : undefined;
  const privilege =
    spec.granted === "table" ? "select" : ({ privilege: "update", fields: [first?.name ?? "id"] } as const);
  const model = schema(name, fieldsOf(spec, shared), {
    indexes: indexesOf(name, spec),
    checks: Object.fromEntries(checks),
    constraints: target ? [foreignKey("link", `"${target}"`, { references: "id", name: `${name} link` })] : [],
    partitionBy: spec.splitAt ? { range: "id" } : undefined,
    triggers: spec.trigger && { watch: { timing: "after", on: ["update"], execute: shared.pass, when } },
    rowSecurity: spec.policy,
    policies: spec.policy ? { known: { using: sql`${watched} is not null` } } : {},
    grants: spec.granted && { pg_monitor: [privilege] },
  });
  const partitions = spec.splitAt
    ? [partition(`${name} low`, model, { from: 0, to: spec.splitAt }), partition(`${name} rest`, model, "default")]
    : [];
  return [model, ...partitions, ...viewsOf(name, spec)];
}

export function modelsOf(spec: Spec): Models {
  const shared = sharedObjects(spec);
  const tables = TABLES.flatMap((name, at) =>
    spec.tables[at] ? tableModels(name, spec.tables[at], spec, shared) : [],
  );
  return [...Object.values(shared), ...tables];
}

/** Two rows for each table, in which every column has the row's number. */
export function rowsOf(spec: Spec): string {
  const tables = TABLES.flatMap((name, at) => (spec.tables[at] ? [{ name, columns: present(spec.tables[at]) }] : []));
  const inserts = tables.map(({ name, columns }) => {
    const row = (number: number) => `(${[number, ...columns.map(() => `'${number}'`)]})`;
    return `INSERT INTO "${name}" (${["id", ...columns.map((each) => `"${each.name}"`)]}) VALUES ${row(1)}, ${row(2)};`;
  });
  return inserts.join("\n");
}

/** For each table in both schemas, a query for the number of rows that still have their number in every lasting column. */
export function survivalQueries(before: Spec, after: Spec): string[] {
  return TABLES.flatMap((name, at) => {
    const [old, now] = [before.tables[at], after.tables[at]];
    if (!old || !now) return [];
    const lasting = COLUMNS.filter((_name, column) => old.columns[column] && now.columns[column]);
    const conditions = ["true", ...lasting.map((column) => `"${column}"::text = id::text`)];
    return `SELECT count(*)::integer FROM "${name}" WHERE ${conditions.join(" AND ")}`;
  });
}
