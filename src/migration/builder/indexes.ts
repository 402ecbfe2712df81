import type { Methods } from "./builder.js";
import { oneWay } from "./command.js";
import { callOf, GIVE_DEFINITION, quoted, type Recorder } from "./recorder.js";

export function indexMethods(record: Recorder): Methods<"Index"> {
  return {
    createIndex(table, index, { concurrently } = {}) {
      record.change(callOf("createIndex", table), [], record.declared.index(record.named(table), index), {
        concurrently,
      });
    },
    alterIndex(table, index, { from, concurrently }) {
      const [before, after] = [
        record.declared.index(record.named(table), from),
        record.declared.index(record.named(table), index),
      ];
      record.change(callOf("alterIndex", table), before, after, { concurrently });
    },
    renameIndex(table, name, to) {
      record.renameObject(callOf("renameIndex", table, name), "INDEX", table, [name, to]);
    },
    dropIndex(table, index, { concurrently } = {}) {
      if (typeof index === "string") {
        const sql = `DROP INDEX ${concurrently ? "CONCURRENTLY " : ""}${record.inSchemaOf(table, index)}`;
        record.add(oneWay(callOf("dropIndex", table, index), [sql], GIVE_DEFINITION));
      } else
        record.change(callOf("dropIndex", table), record.declared.index(record.named(table), index), [], {
          concurrently,
        });
    },
  };
}

export function constraintMethods(record: Recorder): Methods<"Constraint"> {
  return {
    addConstraint(table, constraint) {
      record.change(callOf("addConstraint", table), [], record.declared.constraint(record.named(table), constraint));
    },
    alterConstraint(table, constraint, { from }) {
      const [before, after] = [
        record.declared.constraint(record.named(table), from),
        record.declared.constraint(record.named(table), constraint),
      ];
      record.change(callOf("alterConstraint", table), before, after);
    },
    validateConstraint(table, name) {
      const up = [`ALTER TABLE ${record.qualified(table)} VALIDATE CONSTRAINT ${quoted(name)}`];
      record.add({ kind: "execute", call: callOf("validateConstraint", table, name), up, down: [] });
    },
    renameConstraint(table, name, to) {
      record.renamePart(callOf("renameConstraint", table, name), "CONSTRAINT", table, [name, to]);
    },
    dropConstraint(table, constraint) {
      if (typeof constraint === "string") {
        const sql = `ALTER TABLE ${record.qualified(table)} DROP CONSTRAINT ${quoted(constraint)}`;
        record.add(oneWay(callOf("dropConstraint", table, constraint), [sql], GIVE_DEFINITION));
      } else
        record.change(callOf("dropConstraint", table), record.declared.constraint(record.named(table), constraint), []);
    },
  };
}
