import type { Fields, ModelOptions } from "../../../model/model.js";
import type { SchemaObject } from "../../schema/objects.js";
import type { Methods, ObjectName, TableSettings } from "./builder.js";
import { callOf, type Recorder } from "./recorder.js";

export function tableMethods(recorder: Recorder): Methods<"Table"> {
  function objectsOf(table: ObjectName, fields: Fields, options: ModelOptions = {}): SchemaObject[] {
    return recorder.declared.table(recorder.named(table), fields, options);
  }

  function withoutColumns(table: ObjectName, settings: TableSettings = {}): SchemaObject[] {
    return objectsOf(table, {}, { ...settings, primaryKey: false });
  }

  return {
    createTable(table, fields, options) {
      recorder.change(callOf("createTable", table), [], objectsOf(table, fields, options));
    },
    alterTable(table, settings, { from } = {}) {
      recorder.change(callOf("alterTable", table), withoutColumns(table, from), withoutColumns(table, settings));
    },
    renameTable(table, to) {
      recorder.renameObject(callOf("renameTable", table), "TABLE", table, [recorder.named(table).name, to]);
    },
    dropTable(table, fields, options) {
      const call = callOf("dropTable", table);
      if (fields) recorder.change(call, objectsOf(table, fields, options), []);
      else recorder.dropByName(call, { kind: "table", subject: recorder.named(table) });
    },
  };
}
