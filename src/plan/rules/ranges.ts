import { idOf } from "../../schema/ids.js";
import { defaultMultirangeName } from "../../schema/names.js";
import type { Range } from "../../schema/objects.js";
import { qualifiedName, qualify, quoteName } from "../../schema/quote.js";
import { type Statement, token } from "../statement.js";
import { asideName, dropOrSetAside } from "./aside.js";
import type { Rule } from "./rule.js";
import { optionList } from "./sql.js";

/** A range type's multirange type and constructors keep their names when it is renamed. */
function setCompanionsAside(range: Range): Statement[] {
  const multirange = range.multirange ?? defaultMultirangeName(range.name);
  const bounds = `${range.subtype}, ${range.subtype}`;
  const constructors = [
    [range.name, bounds],
    [range.name, `${bounds}, text`],
    [multirange, ""],
    [multirange, qualifiedName(range)],
    [multirange, `${qualifiedName(range)}[]`],
  ] as const;
  return [
    ...constructors.map(([name, types]) => ({
      sql: `ALTER FUNCTION ${qualify(range.schema, name)}(${types}) RENAME TO ${quoteName(asideName(name))}`,
    })),
    { sql: `ALTER TYPE ${qualify(range.schema, multirange)} RENAME TO ${quoteName(asideName(multirange))}` },
  ];
}

export const range: Rule<Range> = {
  label: () => "range type",
  describe: (object) =>
    optionList(
      `subtype = ${object.subtype}`,
      object.opclass && `subtype_opclass = ${object.opclass}`,
      object.collation && `collation = ${object.collation}`,
      object.difference && `subtype_diff = ${object.difference}`,
      object.multirange && `multirange_type_name = ${qualify(object.schema, object.multirange)}`,
    ),
  address: (object) => `TYPE ${qualifiedName(object)}`,
  create(object) {
    return [
      { sql: `CREATE TYPE ${qualifiedName(object)} AS RANGE ${this.describe(object)}`, creates: [token.vocabulary] },
    ];
  },
  drop: (object, context) => [
    ...(context.setAside.has(idOf(object)) ? setCompanionsAside(object) : []),
    ...dropOrSetAside("TYPE", object, context),
  ],
};
