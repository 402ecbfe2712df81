import { isEqual } from "../../../core/compare.js";
import type { Context } from "../../plan/context.js";
import { presentRows } from "../../plan/data/future-rows.js";
import { tableOf } from "../../plan/lookup.js";
import { renameAs } from "../../plan/renames/statements.js";
import { commentOn, words } from "../../plan/statements/sql.js";
import { type Loss, milestone, type Statement } from "../../plan/statements/statement.js";
import { dropOrRenameFirst } from "../../plan/statements/temporary-names.js";
import { idOf } from "../../schema/ids.js";
import type { Column, Composite, CompositeAttribute } from "../../schema/objects.js";
import { qualifiedName, quoteName, tableName } from "../../schema/quote.js";
import { typeParts } from "../../schema/types.js";
import type { Overwrite } from "../../trash/keep/keeping.js";
import type { Rule } from "../rule.js";

const attributeText = ({ name, type, collation }: CompositeAttribute): string =>
  words(quoteName(name), type, collation && `COLLATE ${collation}`);

function attributeComments(from: readonly CompositeAttribute[], to: Composite): Statement[] {
  return to.attributes
    .filter(({ name, comment }) => comment !== from.find((old) => old.name === name)?.comment)
    .map(({ name, comment }) => commentOn(`COLUMN ${qualifiedName(to)}.${quoteName(name)}`, comment));
}

const attributesOnlyIn = (type: Composite, other: Composite): CompositeAttribute[] =>
  type.attributes.filter(({ name }) => !other.attributes.some((attribute) => attribute.name === name));

/** The columns that hold values of a type, however deep inside other types. */
function columnsHolding(id: string, context: Context): Column[] {
  return context.dependencies.usersOf(id).flatMap((user) => {
    const object = context.from.objects.get(user);
    if (object?.kind === "column") return [object];
    return object?.kind === "composite" || object?.kind === "domain" ? columnsHolding(user, context) : [];
  });
}

/** The data loss from `DROP ATTRIBUTE`, then a guard for each column that holds the type and has no other change. */
function attributeLosses(type: Composite, attribute: string, context: Context): Loss[] {
  const columns = columnsHolding(idOf(type), context);
  if (columns.length === 0) return [];
  const holding = (column: Column, rows: string): string => {
    const isOfType = context.dependencies.namedTypes(column).includes(idOf(type)) && !typeParts(column.type).array;
    const value = isOfType ? `(${quoteName(column.name)}).${quoteName(attribute)}` : quoteName(column.name);
    return `SELECT FROM ${rows} WHERE ${value} IS DISTINCT FROM NULL`;
  };
  const object = `${qualifiedName(type)}.${quoteName(attribute)}`;
  const loss: Loss = {
    object,
    message: `Dropping the attribute ${object} loses its values`,
    query: columns.map((column) => holding(column, presentRows(tableOf(column), context))).join(" UNION ALL "),
    isDrop: true,
  };
  const lasting = columns.filter((column) => !context.actions.has(idOf(column)) && context.from.table(tableOf(column)));
  const guards = lasting.map((column) => ({ table: tableOf(column), query: holding(column, tableName(column)) }));
  return [loss, ...guards.map((guard): Loss => ({ ...loss, guard, isGuardOnly: true }))];
}

/** A column that is dropped later in the plan is kept whole, while its values still have the attribute. */
function attributeOverwrites(type: Composite, attribute: string, context: Context): Overwrite[] {
  const columns = columnsHolding(idOf(type), context).filter(
    (column) => !column.generated && !context.from.partition(tableOf(column)) && context.to.table(tableOf(column)),
  );
  return columns.map((column) =>
    context.to.objects.has(idOf(column))
      ? { how: "drop attribute", column, attribute }
      : { how: "drop column", column },
  );
}

export const composite: Rule<Composite> = {
  label: () => "composite type",
  describe: ({ attributes }) => `(${attributes.map(attributeText).join(", ")})`,
  address: (object) => `TYPE ${qualifiedName(object)}`,
  create(object) {
    const sql = `CREATE TYPE ${qualifiedName(object)} AS ${this.describe(object)}`;
    return [{ sql, creates: [milestone.types] }, ...attributeComments([], object)];
  },
  drop: (object, context) => dropOrRenameFirst("TYPE", object, context),
  /** While columns use the type, `ALTER TYPE` can only drop attributes and add new ones at the end. */
  canAlter(_changed, from, to) {
    const dropped = attributesOnlyIn(from, to);
    const kept = from.attributes.filter((attribute) => !dropped.includes(attribute));
    return isEqual(kept.map(attributeText), to.attributes.slice(0, kept.length).map(attributeText));
  },
  shrinks: (from, to) => attributesOnlyIn(from, to).length > 0,
  alter(from, to, context) {
    const alter = (action: string): string => `ALTER TYPE ${qualifiedName(to)} ${action}`;
    const dropped = attributesOnlyIn(from, to).flatMap(({ name }): Statement[] => {
      const [loss, ...guards] = attributeLosses(from, name, context);
      return [
        ...guards.map((guard) => ({ sql: "", loss: guard, destroys: [idOf(from)] })),
        {
          sql: alter(`DROP ATTRIBUTE ${quoteName(name)}`),
          loss,
          overwrites: attributeOverwrites(from, name, context),
          destroys: [idOf(from)],
        },
      ];
    });
    const added = attributesOnlyIn(to, from).map((attribute) => ({
      sql: alter(`ADD ATTRIBUTE ${attributeText(attribute)}`),
    }));
    return [...dropped, ...added, ...attributeComments(from.attributes, to)];
  },
  types: ({ attributes }) => attributes.map((attribute) => attribute.type),
  collations: ({ attributes }) => attributes.map((attribute) => attribute.collation),
  holdsData: "type",
  followRenames: (object, names) => ({ ...names.userType(object), attributes: names.typesIn(object.attributes) }),
  rename: renameAs("TYPE"),
  needsCreateOnSchema: "to create",
  grantTarget: ({ schema, name }) => ({ type: "type", schema, name }),
};
