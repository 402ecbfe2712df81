import type { Context } from "../../plan/context.js";
import { Conversion, underlying } from "../../plan/conversions/conversion.js";
import { futureRows, presentRows } from "../../plan/data/future-rows.js";
import { type Lookup, tableOf } from "../../plan/lookup.js";
import { locksOn } from "../../plan/statements/sql.js";
import { type DataCheck, milestone, type Operation, type Statement } from "../../plan/statements/statement.js";
import { idOf, nameInId, typeId } from "../../schema/ids.js";
import type { Column, Domain, DomainCheck, SchemaObject, Sql } from "../../schema/objects.js";
import { quoteName, tableName } from "../../schema/quote.js";
import { typeParts, typeText, userTypeName } from "../../schema/types.js";
import { hasDomainDefault } from "./defaults.js";

/** A domain's check, or its `NOT NULL`. */
interface DomainRule {
  domain: Domain;
  /** As in "the check long_enough". */
  label: string;
  /** A condition on `VALUE`. */
  condition: Sql;
  /** Whether the domain's existing values have yet to be checked against this rule. */
  isNew: boolean;
}

/** Builds an SQL condition on one value of the domain. */
type Test = (value: Sql, domain: Domain) => Sql;

/** Finds the values of one domain inside a type, through other domains, arrays, composite types and ranges. */
class DomainSearch {
  private readonly id: string;
  private readonly side: Lookup;
  private readonly defaultSchema: string;

  constructor(id: string, side: Lookup, context: Context) {
    this.id = id;
    this.side = side;
    this.defaultSchema = context.facts.defaultSchema;
  }

  isIn(type: Sql): boolean {
    return this.anyValue(type, "value", () => "true") !== undefined;
  }

  /**
   * An SQL condition that is true if `test` holds for any value of the domain inside `value`. Returns `undefined` if
   * `type` does not contain the domain.
   */
  anyValue(type: Sql, value: Sql, test: Test): Sql | undefined {
    const name = userTypeName(type, this.defaultSchema);
    if (!name) return undefined;
    const parts = typeParts(type);
    if (parts.array) {
      const inner = this.anyValue(typeText({ ...parts, array: false }), "moult_element", test);
      return inner && `EXISTS (SELECT FROM (SELECT unnest(${value}) AS moult_element) AS elements WHERE ${inner})`;
    }
    const id = typeId(name.schema, name.name);
    const definition = this.side.objects.get(id) ?? this.side.tableOfType(id);
    if (definition?.kind === "domain") {
      return id === this.id ? test(value, definition) : this.anyValue(definition.type, value, test);
    }
    const conditions = this.fieldsOf(definition, value).flatMap(({ type, field, holder }) => {
      const inner = this.anyValue(type, field, test);
      // `IS NOT NULL` would be false for a row with some null field.
      return inner ? [`(num_nonnulls(${holder}) = 1 AND ${inner})`] : [];
    });
    return conditions.length > 0 ? `(${conditions.join(" OR ")})` : undefined;
  }

  /** The fields of a row, or the bounds of a range. Each exists only if its `holder` is not null. */
  private fieldsOf(definition: SchemaObject | undefined, value: Sql): { type: Sql; field: Sql; holder: Sql }[] {
    if (definition?.kind === "range") {
      return [`lower(${value})`, `upper(${value})`].map((bound) => ({
        type: definition.subtype,
        field: bound,
        holder: bound,
      }));
    }
    const columns = definition?.kind === "table" ? this.side.partsOf(definition, "column") : [];
    const attributes = definition?.kind === "composite" ? definition.attributes : columns;
    return attributes.map(({ name, type }) => ({ type, field: `(${value}).${quoteName(name)}`, holder: value }));
  }
}

function rulesOf(domain: Domain, context: Context): DomainRule[] {
  const id = idOf(domain);
  const isRemade = context.isAdded(id);
  const isValidated = (check: DomainCheck): boolean =>
    !check.notValid &&
    (context.isAdded(idOf(check)) || context.from.get("domainCheck", idOf(check))?.notValid === true);
  const checks = context.to.partsById(id, "domainCheck").map((check) => ({
    domain,
    label: `the check ${quoteName(check.name)}`,
    condition: check.expression,
    isNew: isRemade || isValidated(check),
  }));
  if (!domain.notNull) return checks;
  const isNew = isRemade || !context.from.get("domain", id)?.notNull;
  return [...checks, { domain, label: "the NOT NULL", condition: "VALUE IS NOT NULL", isNew }];
}

const breaks = (value: Sql, { condition }: DomainRule): Sql =>
  `EXISTS (SELECT FROM (SELECT ${value} AS value) AS held WHERE NOT (${condition}\n))`;

/** Converts an existing value of the domain to the base type that the domain has after the plan. */
function asNewBase(value: Sql, old: Domain, { domain }: DomainRule, context: Context): Sql {
  const base = underlying(old.type, context.from, context);
  if (old.type !== domain.type) return new Conversion(old.type, domain.type, context).preview(value);
  // An enum's operators do not accept a domain over that enum, so the value is compared as text.
  return base.definition?.kind === "enum" && !base.array ? `${value}::text` : value;
}

/** Selects the rows whose value in the column would break the rule. */
function violationQuery(column: Column, rule: DomainRule, context: Context): Sql | undefined {
  const [table, name, id] = [tableOf(column), quoteName(column.name), idOf(rule.domain)];
  const after = new DomainSearch(id, context.to, context);
  if (!after.isIn(column.type) || !context.from.table(table)) return undefined;
  const old = context.from.column(table, column.name);
  const isConverted = !old || context.retyped.has(idOf(column)) || context.isAdded(idOf(column));
  if (!isConverted && !rule.isNew) return undefined;
  const isPlain = underlying(column.type, context.to, context).definition === undefined;
  if (old?.type === column.type && !isPlain) {
    const test: Test = (value, domain) => breaks(asNewBase(value, domain, rule, context), rule);
    const condition = new DomainSearch(id, context.from, context).anyValue(old.type, name, test);
    return condition && `SELECT * FROM ${presentRows(table, context)} WHERE ${condition}`;
  }
  // A new column with no default of its own gets the domain's, which `futureRows` does not know.
  if (!old && !context.to.defaultOf(column) && !column.hints?.backfill && hasDomainDefault(column.type, context)) {
    return undefined;
  }
  const rows = futureRows(table, context, old ? [column.name] : undefined);
  return rows && `SELECT * FROM ${rows} WHERE ${after.anyValue(column.type, name, (value) => breaks(value, rule))}`;
}

/**
 * The columns that have a user-defined type. Inherited columns are left out, since a query on the parent table also
 * reads its partitions and child tables.
 */
function typedColumns(side: Lookup, context: Context): Column[] {
  const columns = [...side.objects.values()].filter((object) => object.kind === "column");
  return columns.filter((column) => !column.inherited && context.dependencies.namedTypes(column).length > 0);
}

/**
 * Data checks for the values that a domain's constraints will apply to for the first time, because the constraint is
 * new or because the column's type is.
 */
export function domainCheckOperations(context: Context): Operation[] {
  const domains = [...context.to.objects.values()].filter((object) => object.kind === "domain");
  const rules = domains.flatMap((domain) => rulesOf(domain, context));
  if (rules.length === 0 || context.facts.offline) return [];
  const checks = typedColumns(context.to, context).flatMap((column) =>
    rules.flatMap((rule): DataCheck[] => {
      const query = violationQuery(column, rule, context);
      if (!query) return [];
      const broken = `${rule.label} of ${quoteName(rule.domain.name)}`;
      const isNew = !context.from.objects.has(idOf(column));
      return [
        {
          object: nameInId(idOf(column)),
          query,
          complaint: `of ${tableName(column)} would break ${broken} in ${quoteName(column.name)}`,
          hint: isNew ? "Give the field a `default` that the domain takes." : "Correct those rows first.",
        },
      ];
    }),
  );
  return checks.length > 0 ? [{ sql: "", checks }] : [];
}

/** To validate a domain's new constraint, the server scans every column of that domain and blocks writes meanwhile. */
export function domainScan(id: string, context: Context): Partial<Statement> {
  if (context.isAdded(id)) return {};
  const search = new DomainSearch(id, context.from, context);
  const columns = typedColumns(context.from, context).filter((column) => search.isIn(column.type));
  const bytesOf = (column: Column): number => context.sizeOf(tableOf(column))?.bytes ?? 0;
  const [lock, ...otherLocks] = locksOn(columns.toSorted((a, b) => bytesOf(b) - bytesOf(a)).map(tableOf), "SHARE");
  if (!lock) return {};
  // Validate after columns are dropped, converted or filled, so that their old values are not checked.
  const leaving = columns.filter((column) => context.to.get("column", idOf(column))?.type !== column.type).map(idOf);
  const weaklyDependsOn = [...leaving, ...leaving.map(milestone.dropped), ...columns.map(idOf).map(milestone.filled)];
  return { lock, otherLocks, weaklyDependsOn, slow: { object: nameInId(id), work: "scans" } };
}
