import { calling } from "../../plan/dependencies/parsable.js";
import { optionList } from "../../plan/statements/sql.js";
import { operatorName, operatorSignature } from "../../schema/ids.js";
import type { Operator } from "../../schema/objects.js";
import { only, type Rule } from "../rule.js";

export const operator: Rule<Operator> = {
  label: () => "operator",
  describe: (object) =>
    optionList(
      `function = ${object.function}`,
      object.left && `leftarg = ${object.left}`,
      `rightarg = ${object.right}`,
      object.commutator && `commutator = ${object.commutator}`,
      object.negator && `negator = ${object.negator}`,
      object.restrict && `restrict = ${object.restrict}`,
      object.join && `join = ${object.join}`,
      object.hashes && "hashes",
      object.merges && "merges",
    ),
  address: (object) => `OPERATOR ${operatorSignature(object)}`,
  create(object) {
    return [{ sql: `CREATE OPERATOR ${operatorName(object)} ${this.describe(object)}` }];
  },
  drop: (object) => [{ sql: `DROP OPERATOR ${operatorSignature(object)}` }],
  canAlter: only("restrict", "join"),
  alter(from, to) {
    if (from.restrict === to.restrict && from.join === to.join) return [];
    const estimators = `restrict = ${to.restrict ?? "NONE"}, join = ${to.join ?? "NONE"}`;
    return [{ sql: `ALTER OPERATOR ${operatorSignature(to)} SET (${estimators})` }];
  },
  parsableSql: (object) => calling(object.function, object.restrict, object.join),
  types: (object) => [object.left, object.right],
  needsParser: () => true,
  isCallable: true,
  followRenames: ({ left, right }, names) => ({ left: left && names.type(left), right: names.type(right) }),
  needsCreateOnSchema: "to create",
};
