import type { Field } from "../../model/field-types.js";
import { visibleName } from "../../model/sql-text.js";
import { partId, relationId, typeId } from "../../schema/ids.js";
import { generatedName } from "../../schema/names.js";
import type { Column, Sequence, Sql } from "../../schema/objects.js";
import { quoteText } from "../../schema/quote.js";
import { typeParts, typeReference, typeText, userTypeName } from "../../schema/types.js";
import { type Call, type Code, call, isEmpty, type Options, Reference, sqlText, unless } from "./code.js";
import { evaluate } from "./evaluate.js";
import { grantsCode } from "./grants.js";
import type { Inventory } from "./inventory.js";
import { collationCode, countingCode, defaultCode, parametersCode } from "./values.js";

/** A `field.*` call, before the options of its column. */
export interface FieldCall {
  builder: string;
  inputs: Code[];
  options: Options;
}

const PLAIN = new Map([
  ...["text", "smallint", "integer", "bigint", "real", "boolean", "uuid", "date", "json", "jsonb"].map(
    (name) => [name, name] as const,
  ),
  ["double precision", "float"],
  ["bytea", "binary"],
]);
const COUNTABLE = ["smallint", "integer", "bigint"];

function builtIn(base: string, [first, second]: number[]): [builder: string, options: Options] | undefined {
  if (base === "varchar") return ["string", { size: unless(first ?? null, 255) }];
  if (base === "numeric") return ["decimal", { precision: first, scale: unless(second, 0) }];
  if (base === "timestamp" || base === "timestamptz") {
    return ["datetime", { zone: unless(base === "timestamptz", true), precision: first }];
  }
  if (base === "time" || base === "timetz")
    return ["time", { zone: unless(base === "timetz", false), precision: first }];
  if (base === "interval") return ["interval", { precision: first }];
  const plain = PLAIN.get(base);
  return plain ? [plain, {}] : undefined;
}

export function fieldCall(type: Sql, inventory: Inventory): FieldCall {
  const parts = typeParts(type);
  if (parts.array) {
    const element = fieldCode(fieldCall(typeText({ ...parts, array: false }), inventory));
    return { builder: "array", inputs: [element], options: {} };
  }
  const known = builtIn(parts.base, parts.modifiers.map(Number));
  if (known) return { builder: known[0], inputs: [], options: known[1] };
  const { defaultSchema } = inventory.server;
  const name = userTypeName(type, defaultSchema);
  const id = name && typeReference(name, defaultSchema) === type ? typeId(name.schema, name.name) : "";
  const binding = inventory.bindings.get(id);
  const builder = binding && inventory.get(id, "enum") ? "enum" : "custom";
  return { builder, inputs: [binding ? new Reference(binding) : type], options: {} };
}

export function fieldCode({ builder, inputs, options }: FieldCall, more: Options = {}): Call {
  return call(`field.${builder}`, inputs, { ...options, ...more });
}

export function defaultOf(column: Column, inventory: Inventory): Sql | undefined {
  return inventory.get(partId("default", column, column.name), "default")?.expression;
}

function nextvalSql(sequence: Sequence, inventory: Inventory): Sql {
  return `nextval(${quoteText(visibleName(sequence, inventory.server))}::regclass)`;
}

/** The column that a sequence makes a serial, if it does. */
export function serialColumn(sequence: Sequence, inventory: Inventory): Column | undefined {
  const { ownedBy, schema } = sequence;
  const column = ownedBy && inventory.get(partId("column", { schema, table: ownedBy.table }, ownedBy.column), "column");
  if (!column?.notNull || column.inherited === "only" || !COUNTABLE.includes(column.type)) return undefined;
  return defaultOf(column, inventory) === nextvalSql(sequence, inventory) ? column : undefined;
}

export function columnDefaultCode(expression: Sql, column: Column, inventory: Inventory): Code {
  if (expression.startsWith("nextval(")) {
    // An owned sequence stands in its table's file, which another table's file could not safely import.
    const sequence = inventory.all("sequence").find((one) => !one.ownedBy && nextvalSql(one, inventory) === expression);
    const binding = sequence && inventory.bindings.get(relationId(sequence.schema, sequence.name));
    if (binding) return call("nextval", [new Reference(binding)]);
  }
  const { type } = evaluate(fieldCode(fieldCall(column.type, inventory))) as Field;
  return defaultCode(expression, column.type, type);
}

function counterOptions(column: Column, inventory: Inventory): Options {
  const { schema, identity } = column;
  const tableId = relationId(schema, column.table);
  const table = inventory.get(tableId, "table");
  const serial = inventory.partsOf(tableId, "sequence").find((one) => serialColumn(one, inventory) === column);
  const name = identity?.sequence ?? serial?.name;
  if (name === undefined || !table) return {};
  const common = {
    name: unless(name, generatedName(column.table, column.name, "seq")),
    grants: grantsCode({ type: "sequence", schema, name }, table, inventory),
  };
  if (identity) {
    const options = { ...countingCode(column.type, identity.options), ...common, comment: identity.comment };
    return { identity: isEmpty(options) ? !identity.always || "always" : { always: identity.always, ...options } };
  }
  const options = serial && {
    type: unless<string>(serial.type, column.type),
    ...countingCode(serial.type, serial.options),
    unlogged: unless(Boolean(serial.unlogged), Boolean(table.unlogged)),
    comment: serial.comment,
    ...common,
  };
  return { serial: !options || isEmpty(options) || options };
}

/** All that a column says beyond its type, its nullability, its comment and its keys. */
export function columnOptions(column: Column, inventory: Inventory): Options {
  const counter = counterOptions(column, inventory);
  const expression = counter.serial ? undefined : defaultOf(column, inventory);
  return {
    ...counter,
    default: expression === undefined ? undefined : columnDefaultCode(expression, column, inventory),
    generated: sqlText(column.generated),
    stored: column.virtual && false,
    collation: collationCode(column.collation),
    storage: column.storage,
    compression: column.compression,
    statistics: column.statistics,
    parameters: parametersCode(column.parameters),
  };
}
