import type { Field } from "../../model/field-types.js";
import type { SchemaObject } from "../../schema/objects.js";
import type { Methods, ObjectName, TableSettings } from "./builder.js";
import { oneWay } from "./command.js";
import { callOf, GIVE_DEFINITION, quoted, type Recorder } from "./recorder.js";

/** What the column is taken to be when the migration does not say: unlike the new one in all that is given. */
function unknownColumn(to: SchemaObject[], { options }: Field): SchemaObject[] {
  return to.flatMap((column): SchemaObject[] => {
    if (column.kind !== "column") return [];
    const { schema, table, name, generated, virtual } = column;
    const notNull = options.null === true || undefined;
    const preset: SchemaObject = { kind: "default", schema, table, name, expression: "NULL" };
    return [
      { kind: "column", schema, table, name, type: "", notNull, generated, virtual },
      ...(options.default === undefined ? [] : [preset]),
    ];
  });
}

export function tableMethods(record: Recorder): Methods<"Table"> {
  const tableWith = (table: ObjectName, settings: TableSettings = {}) =>
    record.declared.table(record.named(table), {}, { ...settings, primaryKey: false });

  return {
    createTable(table, fields, options = {}) {
      record.change(callOf("createTable", table), [], record.declared.table(record.named(table), fields, options));
    },
    alterTable(table, settings, { from } = {}) {
      record.change(callOf("alterTable", table), tableWith(table, from), tableWith(table, settings));
    },
    renameTable(table, to) {
      record.renameObject(callOf("renameTable", table), "TABLE", table, [record.named(table).name, to]);
    },
    dropTable(table, fields, options = {}) {
      const call = callOf("dropTable", table);
      if (fields) record.change(call, record.declared.table(record.named(table), fields, options), []);
      else record.add(oneWay(call, [`DROP TABLE ${record.qualified(table)}`], GIVE_DEFINITION));
    },
  };
}

export function columnMethods(record: Recorder): Methods<"Column"> {
  return {
    addColumn(table, name, definition) {
      record.change(
        callOf("addColumn", table, name),
        [],
        record.declared.column(record.named(table), name, definition),
      );
    },
    alterColumn(table, name, definition, { from } = {}) {
      const call = callOf("alterColumn", table, name);
      const to = record.declared.column(record.named(table), name, definition);
      if (from) record.change(call, record.declared.column(record.named(table), name, from), to);
      else
        record.add({
          kind: "change",
          call,
          from: unknownColumn(to, definition),
          to,
          remedy: "Give it `{ from: field }`",
        });
    },
    renameColumn(table, name, to) {
      record.renamePart(callOf("renameColumn", table, name), "COLUMN", table, [name, to]);
    },
    dropColumn(table, name, definition) {
      const call = callOf("dropColumn", table, name);
      if (definition) record.change(call, record.declared.column(record.named(table), name, definition), []);
      else
        record.add(
          oneWay(call, [`ALTER TABLE ${record.qualified(table)} DROP COLUMN ${quoted(name)}`], GIVE_DEFINITION),
        );
    },
  };
}
