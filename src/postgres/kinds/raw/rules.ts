import type { Raw } from "../../schema/objects.js";
import type { Rule } from "../rule.js";

export const raw: Rule<Raw> = {
  label: () => "raw object",
  describe: (object) => object.create,
  create: (object) => [{ sql: object.create, recordsAtOnce: true }],
  drop: (object) => [{ sql: object.drop, recordsAtOnce: true, priority: "last" }],
  canAlter: (changed) => !changed.includes("create"),
  references: (object) => object.dependsOn ?? [],
  followRenames: (object, names) => ({ dependsOn: object.dependsOn?.map((id) => names.typeId(id)) }),
};
