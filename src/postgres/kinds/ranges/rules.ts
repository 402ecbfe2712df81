import { ownership, withTrial } from "../../plan/access/right.js";
import type { Context } from "../../plan/context.js";
import { calling } from "../../plan/dependencies/parsable.js";
import { renameAs, renameStatements } from "../../plan/renames/statements.js";
import { optionList } from "../../plan/statements/sql.js";
import { milestone, type Statement } from "../../plan/statements/statement.js";
import { dropOrRenameFirst, oldFormName } from "../../plan/statements/temporary-names.js";
import { idOf } from "../../schema/ids.js";
import { defaultMultirangeName } from "../../schema/names.js";
import type { QualifiedName, Range } from "../../schema/objects.js";
import { qualifiedName, qualify, quoteName } from "../../schema/quote.js";
import type { Rule } from "../rule.js";

export const multirangeOf = (range: Range): string => range.multirange ?? defaultMultirangeName(range.name);

/** A function or a type that the server creates with a range type. */
interface Companion {
  namedAfter: "range" | "multirange";
  isFunction?: true;
  /** The SQL that names the function or type after `ALTER`, given its name. */
  addressOf(name: QualifiedName): string;
}

/** A range type's constructors and its multirange type, which keep their names when it is renamed. */
function constructorsAndMultirange(range: Range): Companion[] {
  const bounds = `${range.subtype}, ${range.subtype}`;
  const taking = (types: string) => (name: QualifiedName) => `FUNCTION ${qualifiedName(name)}(${types})`;
  return [
    { namedAfter: "range", isFunction: true, addressOf: taking(bounds) },
    { namedAfter: "range", isFunction: true, addressOf: taking(`${bounds}, text`) },
    { namedAfter: "multirange", isFunction: true, addressOf: taking("") },
    { namedAfter: "multirange", isFunction: true, addressOf: taking(qualifiedName(range)) },
    { namedAfter: "multirange", isFunction: true, addressOf: taking(`${qualifiedName(range)}[]`) },
    { namedAfter: "multirange", addressOf: (name) => `TYPE ${qualifiedName(name)}` },
  ];
}

function freeCompanionNames(range: Range, context: Context): Statement[] {
  // `ALTER FUNCTION` names the subtype in a constructor's signature, so rename the constructors before the subtype.
  const releases = context.dependencies.namedTypes(range).filter((id) => context.renamedUntilDropped.has(id));
  return constructorsAndMultirange(range).map(({ namedAfter, isFunction, addressOf }) => {
    const name = namedAfter === "range" ? range.name : multirangeOf(range);
    const address = addressOf({ schema: range.schema, name });
    return {
      sql: `ALTER ${address} RENAME TO ${quoteName(oldFormName(name))}`,
      releases,
      altersSuperuserObject: isFunction,
    };
  });
}

/** The server does not rename a range's multirange type or its constructors with it. */
function renameCompanions(from: Range, to: Range): Statement[] {
  return constructorsAndMultirange(from).flatMap(({ namedAfter, isFunction, addressOf }) => {
    const nameOf = (range: Range): QualifiedName => ({
      schema: range.schema,
      name: namedAfter === "range" ? range.name : multirangeOf(range),
    });
    const statements = renameStatements(addressOf, nameOf(from), nameOf(to));
    return statements.map((statement) => ({ ...statement, altersSuperuserObject: isFunction }));
  });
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
      { sql: `CREATE TYPE ${qualifiedName(object)} AS RANGE ${this.describe(object)}`, creates: [milestone.types] },
    ];
  },
  drop: (object, context) => [
    ...(context.renamedUntilDropped.has(idOf(object)) ? freeCompanionNames(object, context) : []),
    ...dropOrRenameFirst("TYPE", object, context),
  ],
  parsableSql: (object) => calling(object.difference),
  types: (object) => [object.subtype],
  collations: (object) => [object.collation],
  holdsData: "type",
  rename: (from, to) => [...renameCompanions(from, to), ...renameAs("TYPE")(from, to)],
  followRenames(object, names) {
    const own = names.userType(object);
    const { name } = names.userType({ schema: object.schema, name: multirangeOf(object) });
    // The multirange type's name is left out where it is the one that PostgreSQL would choose.
    const multirange = name === defaultMultirangeName(own.name) ? undefined : name;
    return { ...own, multirange, subtype: names.type(object.subtype) };
  },
  rightsToChange(object, context, operation) {
    const id = idOf(object);
    if (!operation.altersSuperuserObject) return ownership(id, context, { toDrop: context.isRemoved(id) });
    // PostgreSQL makes a superuser the owner of a range type's constructor functions.
    const what = `ownership of the constructor functions of ${context.named(object)}`;
    return withTrial([{ what, condition: "false" }], operation);
  },
  needsCreateOnSchema: "to create",
  grantTarget: ({ schema, name }) => ({ type: "type", schema, name }),
};
