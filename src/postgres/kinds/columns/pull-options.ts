import { generatedName } from "../../../core/names.js";
import type { Field } from "../../../model/fields/field-types.js";
import {
  type Call,
  type Code,
  call,
  isEmpty,
  type Options,
  Reference,
  sqlText,
  unless,
} from "../../../model/source/code.js";
import { evaluate } from "../../../model/source/evaluate.js";
import { nextvalSql } from "../../compile/sql-text.js";
import type { Inventory } from "../../pull/inventory.js";
import { collationCode, defaultCode, parametersCode, sequenceOptionsCode } from "../../pull/values.js";
import { relationId, typeId } from "../../schema/ids.js";
import type { Column, Sequence, Sql, Table } from "../../schema/objects.js";
import { typeParts, typeReference, typeText, userTypeName } from "../../schema/types.js";
import { grantsCode } from "../grants/pull.js";

/** A `field.*` call for a type, before the column's own options are added. */
interface FieldCall {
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

const SERIAL_TYPES = ["smallint", "integer", "bigint"];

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
  const builder = binding && inventory.get("enum", id) ? "enum" : "custom";
  return { builder, inputs: [binding ? new Reference(binding) : type], options: {} };
}

export function fieldCode({ builder, inputs, options }: FieldCall, more: Options = {}): Call {
  return call(`field.${builder}`, inputs, { ...options, ...more });
}

/** The serial column that this sequence belongs to, if any. */
export function serialColumn(sequence: Sequence, inventory: Inventory): Column | undefined {
  const { ownedBy, schema } = sequence;
  const column = ownedBy && inventory.column({ schema, name: ownedBy.table }, ownedBy.column);
  if (!column?.notNull || column.inherited === "only" || !SERIAL_TYPES.includes(column.type)) return undefined;
  return inventory.defaultOf(column)?.expression === nextvalSql(sequence, inventory.server) ? column : undefined;
}

export function columnDefaultCode(expression: Sql, column: Column, inventory: Inventory): Code {
  if (expression.startsWith("nextval(")) {
    // An owned sequence is declared in its table's file, which another table's file could not safely import.
    const sequence = inventory
      .all("sequence")
      .find((one) => !one.ownedBy && nextvalSql(one, inventory.server) === expression);
    const binding = sequence && inventory.bindings.get(relationId(sequence.schema, sequence.name));
    if (binding) return call("nextval", [new Reference(binding)]);
  }
  const { type } = evaluate(fieldCode(fieldCall(column.type, inventory))) as Field;
  return defaultCode(expression, column.type, type);
}

/** The options that an identity and a serial both have for their sequence. */
function ownedSequenceOptions(column: Column, table: Table, name: string, inventory: Inventory): Options {
  return {
    name: unless(name, generatedName(column.table, column.name, "seq")),
    grants: grantsCode({ type: "sequence", schema: column.schema, name }, table, inventory),
  };
}

function identityCode(column: Column, table: Table, inventory: Inventory): Code | undefined {
  const { identity } = column;
  if (!identity) return undefined;
  const options = {
    ...sequenceOptionsCode(column.type, identity.options),
    ...ownedSequenceOptions(column, table, identity.sequence, inventory),
    comment: identity.comment,
  };
  if (!isEmpty(options)) return { always: identity.always, ...options };
  return identity.always ? "always" : true;
}

function serialCode(column: Column, table: Table, inventory: Inventory): Code | undefined {
  const sequence = inventory.partsOf(table, "sequence").find((one) => serialColumn(one, inventory) === column);
  if (!sequence) return undefined;
  const options = {
    type: unless<string>(sequence.type, column.type),
    ...sequenceOptionsCode(sequence.type, sequence.options),
    unlogged: unless(Boolean(sequence.unlogged), Boolean(table.unlogged)),
    comment: sequence.comment,
    ...ownedSequenceOptions(column, table, sequence.name, inventory),
  };
  return isEmpty(options) ? true : options;
}

/** A column's options other than its type, its nullability, its comment and its keys. */
export function columnOptions(column: Column, inventory: Inventory): Options {
  const table = inventory.table({ schema: column.schema, name: column.table });
  const identity = table && identityCode(column, table, inventory);
  const serial = table && serialCode(column, table, inventory);
  const expression = serial ? undefined : inventory.defaultOf(column)?.expression;
  return {
    identity,
    serial,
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
