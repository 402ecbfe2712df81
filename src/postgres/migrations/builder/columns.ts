import type { Field } from "../../../model/fields/field-types.js";
import type { SchemaObject } from "../../schema/objects.js";
import type { Methods, ObjectName } from "./builder.js";
import { UNKNOWN_TYPE } from "./command.js";
import type { ColumnDefinition } from "./declarations.js";
import { callOf, checked, type Recorder } from "./recorder.js";

/**
 * Stands in for the column before an `alterColumn` with no `from`. It differs from the new column in the type and in
 * each option that is given, so exactly those are set.
 */
function unknownColumn(to: SchemaObject[], { options }: Field): SchemaObject[] {
  return to.flatMap((column): SchemaObject[] => {
    if (column.kind !== "column") return [];
    const { schema, table, name, generated, virtual } = column;
    const notNull = options.null === true || undefined;
    const preset: SchemaObject = { kind: "default", schema, table, name, expression: "NULL" };
    return [
      { kind: "column", schema, table, name, type: UNKNOWN_TYPE, notNull, generated, virtual },
      ...(options.default === undefined ? [] : [preset]),
    ];
  });
}

export function columnMethods(recorder: Recorder): Methods<"Column"> {
  function objectsOf(table: ObjectName, name: string, definition: ColumnDefinition): SchemaObject[] {
    return recorder.declared.column(recorder.named(table), name, definition);
  }

  return {
    addColumn(table, name, definition) {
      recorder.change(callOf("addColumn", table, name), [], objectsOf(table, name, definition));
    },
    alterColumn(table, name, definition, { from } = {}) {
      const call = callOf("alterColumn", table, name);
      const to = objectsOf(table, name, definition);
      const types = recorder.declared.types(recorder.named(table), name, from ? [from, definition] : [definition]);
      if (from) {
        recorder.add({ kind: "change", call, from: objectsOf(table, name, from), to, types });
      } else {
        const remedy = "Give it `{ from: field }`";
        recorder.add({ kind: "change", call, from: unknownColumn(to, definition), to, types, remedy });
      }
    },
    renameColumn(table, name, to) {
      recorder.renamePart(callOf("renameColumn", table, name), "COLUMN", table, [name, to]);
    },
    dropColumn(table, name, definition) {
      const call = callOf("dropColumn", table, name);
      if (definition) recorder.change(call, objectsOf(table, name, definition), []);
      else recorder.dropByName(call, { kind: "column", subject: { ...recorder.named(table), column: checked(name) } });
    },
  };
}
