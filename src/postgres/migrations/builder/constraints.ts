import type { SchemaObject } from "../../schema/objects.js";
import type { Methods, ObjectName } from "./builder.js";
import type { ConstraintDefinition } from "./declarations.js";
import { callOf, quoted, type Recorder } from "./recorder.js";

export function constraintMethods(recorder: Recorder): Methods<"Constraint"> {
  function objectsOf(table: ObjectName, constraint: ConstraintDefinition): SchemaObject[] {
    return recorder.declared.constraint(recorder.named(table), constraint);
  }

  return {
    addConstraint(table, constraint) {
      recorder.change(callOf("addConstraint", table), [], objectsOf(table, constraint));
    },
    alterConstraint(table, constraint, { from }) {
      recorder.change(callOf("alterConstraint", table), objectsOf(table, from), objectsOf(table, constraint));
    },
    validateConstraint(table, name) {
      const up = [`ALTER TABLE ${recorder.qualified(table)} VALIDATE CONSTRAINT ${quoted(name)}`];
      recorder.add({ kind: "execute", call: callOf("validateConstraint", table, name), up, down: [] });
    },
    renameConstraint(table, name, to) {
      recorder.renamePart(callOf("renameConstraint", table, name), "CONSTRAINT", table, [name, to]);
    },
    dropConstraint(table, constraint) {
      if (typeof constraint === "string") {
        const sql = `ALTER TABLE ${recorder.qualified(table)} DROP CONSTRAINT ${quoted(constraint)}`;
        recorder.dropByName(callOf("dropConstraint", table, constraint), sql);
      } else {
        recorder.change(callOf("dropConstraint", table), objectsOf(table, constraint), []);
      }
    },
  };
}
