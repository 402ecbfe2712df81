import type { Index } from "../../../model/indexes.js";
import type { SchemaObject } from "../../schema/objects.js";
import type { Methods, ObjectName } from "./builder.js";
import { callOf, type Recorder } from "./recorder.js";

export function indexMethods(recorder: Recorder): Methods<"Index"> {
  function objectsOf(table: ObjectName, index: Index): SchemaObject[] {
    return recorder.declared.index(recorder.named(table), index);
  }

  return {
    createIndex(table, index, options) {
      recorder.change(callOf("createIndex", table), [], objectsOf(table, index), options);
    },
    alterIndex(table, index, options) {
      recorder.change(callOf("alterIndex", table), objectsOf(table, options.from), objectsOf(table, index), options);
    },
    renameIndex(table, name, to) {
      recorder.renameObject(callOf("renameIndex", table, name), "INDEX", table, [name, to]);
    },
    dropIndex(table, index, options) {
      if (typeof index === "string") {
        const sql = `DROP INDEX ${options?.concurrently ? "CONCURRENTLY " : ""}${recorder.inSchemaOf(table, index)}`;
        recorder.dropByName(callOf("dropIndex", table, index), sql);
      } else {
        recorder.change(callOf("dropIndex", table), objectsOf(table, index), [], options);
      }
    },
  };
}
