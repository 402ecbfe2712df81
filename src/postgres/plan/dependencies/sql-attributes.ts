import type { IndexKey, SchemaObject, Sql } from "../../schema/objects.js";

type Maybe = Sql | true | undefined;

const present = (texts: Maybe[]): Sql[] => texts.filter((text) => typeof text === "string");
const values = (...expressions: Maybe[]): Sql[] => present(expressions).map((text) => `SELECT (${text}\n)`);
const calls = (...functions: Maybe[]): Sql[] => present(functions).map((name) => `SELECT ${name}()`);
const keyExpressions = (keys: readonly IndexKey[]): Maybe[] => keys.map((key) => key.expression);

/** The SQL that an object holds, as whole statements for the parser. */
export function textsOf(object: SchemaObject): Sql[] {
  switch (object.kind) {
    case "default":
    case "check":
    case "domainCheck":
      return values(object.expression);
    case "column":
      return values(object.generated);
    case "domain":
      return values(object.default);
    case "index":
    case "exclusion":
      return values(...keyExpressions(object.keys), object.where);
    case "statistics":
      return values(...(object.expressions ?? []));
    case "trigger":
      return values(object.when);
    case "policy":
      return values(object.using, object.check);
    case "publicationTable":
      return values(object.where);
    case "table":
      return object.partitionBy ? [`CREATE TABLE pg_catalog.t () PARTITION BY ${object.partitionBy}`] : [];
    case "view":
      return [object.query];
    case "rule":
      return [`CREATE RULE r AS ON INSERT TO pg_catalog.r ${object.action}`];
    case "range":
      return calls(object.difference);
    case "operator":
      return calls(object.function, object.restrict, object.join);
    case "aggregate":
      return calls(...Object.entries(object.options).map(([name, value]) => (name.endsWith("func") ? value : true)));
    case "routine": {
      const returns = object.returns ? `RETURNS ${object.returns}` : "";
      const signature = `CREATE FUNCTION f() ${returns} ${object.sqlBody ?? ""}`;
      return [signature, ...values(...object.arguments.map((argument) => argument.default)), ...calls(object.support)];
    }
    default:
      return [];
  }
}

/** The types that an object names outside its SQL. */
export function typesOf(object: SchemaObject): Sql[] {
  switch (object.kind) {
    case "column":
    case "domain":
      return [object.type];
    case "composite":
      return object.attributes.map((attribute) => attribute.type);
    case "range":
      return [object.subtype];
    case "operator":
      return present([object.left, object.right]);
    case "routine":
      return object.arguments.map((argument) => argument.type);
    case "aggregate":
      return present([...object.arguments.map(({ type }) => type), object.options.stype, object.options.mstype]);
    default:
      return [];
  }
}

export function collationsOf(object: SchemaObject): Sql[] {
  if (object.kind === "composite") return present(object.attributes.map((attribute) => attribute.collation));
  if ("keys" in object) return present(object.keys.map((key) => key.collation));
  return "collation" in object ? present([object.collation]) : [];
}

/** The columns of its own table that a part names outside its SQL. */
export function columnsOf(object: SchemaObject): string[] {
  switch (object.kind) {
    case "default":
      return [object.name];
    case "index":
    case "exclusion":
      return present([...object.keys.map((key) => key.column), ...(object.include ?? [])]);
    case "key":
      return [...object.columns, ...(object.include ?? [])];
    case "foreignKey":
    case "trigger":
    case "statistics":
    case "publicationTable":
      return object.columns ?? [];
    case "grant":
      return present(object.privileges.map((privilege) => privilege.column));
    default:
      return [];
  }
}
