import { isEqual } from "../../schema/compare.js";
import { idOf, typeId } from "../../schema/ids.js";
import { defaultMultirangeName } from "../../schema/names.js";
import type { Composite, CompositeAttribute, Domain, DomainCheck, Range } from "../../schema/objects.js";
import { qualifiedName, qualify, quoteName, quoteText } from "../../schema/quote.js";
import { domainChecks } from "../checks.js";
import type { Context } from "../context.js";
import { type Statement, token } from "../statement.js";
import { asideName, dropOrSetAside } from "./aside.js";
import { defaultClause } from "./defaults.js";
import { only, type Rule, when, words } from "./rule.js";

const creates = [token.vocabulary];

export const domain: Rule<Domain> = {
  label: () => "domain",
  describe: (object) =>
    words(
      object.type,
      object.collation && `COLLATE ${object.collation}`,
      object.default && defaultClause(object.default),
      object.notNull && "NOT NULL",
    ),
  address: (object) => `DOMAIN ${qualifiedName(object)}`,
  create(object) {
    return [{ sql: `CREATE DOMAIN ${qualifiedName(object)} AS ${this.describe(object)}`, creates }];
  },
  drop: (object, context) => dropOrSetAside("DOMAIN", object, context),
  canAlter: only("default", "notNull"),
  alter(from, to, context) {
    const alter = (action: string): string => `ALTER DOMAIN ${qualifiedName(to)} ${action}`;
    return when(
      from.default !== to.default && { sql: alter(to.default ? `SET ${defaultClause(to.default)}` : "DROP DEFAULT") },
      from.notNull && !to.notNull && { sql: alter("DROP NOT NULL") },
      to.notNull && !from.notNull && { sql: alter("SET NOT NULL"), ...domainChecks(to, "VALUE IS NOT NULL", context) },
    );
  },
};

const domainOf = (check: DomainCheck): string => qualify(check.schema, check.domain);

function checksOf(check: DomainCheck, context: Context): Partial<Statement> {
  return check.notValid ? {} : domainChecks({ schema: check.schema, name: check.domain }, check.expression, context);
}

export const domainCheck: Rule<DomainCheck> = {
  label: () => "domain check",
  describe: (check) => words(`CHECK (${check.expression})`, check.notValid && "NOT VALID"),
  address: (check) => `CONSTRAINT ${quoteName(check.name)} ON DOMAIN ${domainOf(check)}`,
  create(check, context) {
    const sql = `ALTER DOMAIN ${domainOf(check)} ADD CONSTRAINT ${quoteName(check.name)} ${this.describe(check)}`;
    // The server refuses to add a check once an array of the domain is in a column.
    const id = typeId(check.schema, check.domain);
    return [{ sql, ...checksOf(check, context), creates: context.isAdded(id) ? [token.checked(id)] : [] }];
  },
  drop: (check) => [{ sql: `ALTER DOMAIN ${domainOf(check)} DROP CONSTRAINT ${quoteName(check.name)}` }],
  canAlter: (changed, _from, to) => only("notValid")(changed) && !to.notValid,
  alter: (from, to, context) =>
    when(
      from.notValid && {
        sql: `ALTER DOMAIN ${domainOf(to)} VALIDATE CONSTRAINT ${quoteName(to.name)}`,
        ...checksOf(to, context),
      },
    ),
};

const attributeText = ({ name, type, collation }: CompositeAttribute): string =>
  words(quoteName(name), type, collation && `COLLATE ${collation}`);

function attributeComments(from: readonly CompositeAttribute[], to: Composite): Statement[] {
  return to.attributes
    .filter(({ name, comment }) => comment !== from.find((old) => old.name === name)?.comment)
    .map(({ name, comment }) => ({
      sql: `COMMENT ON COLUMN ${qualifiedName(to)}.${quoteName(name)} IS ${comment ? quoteText(comment) : "NULL"}`,
    }));
}

export const composite: Rule<Composite> = {
  label: () => "composite type",
  describe: ({ attributes }) => `(${attributes.map(attributeText).join(", ")})`,
  address: (object) => `TYPE ${qualifiedName(object)}`,
  create(object) {
    const sql = `CREATE TYPE ${qualifiedName(object)} AS ${this.describe(object)}`;
    return [{ sql, creates }, ...attributeComments([], object)];
  },
  drop: (object, context) => dropOrSetAside("TYPE", object, context),
  /** A type that columns use can only grow at its end. */
  canAlter: (_changed, from, to) =>
    isEqual(from.attributes.map(attributeText), to.attributes.slice(0, from.attributes.length).map(attributeText)),
  alter: (from, to) => [
    ...to.attributes
      .slice(from.attributes.length)
      .map((attribute) => ({ sql: `ALTER TYPE ${qualifiedName(to)} ADD ATTRIBUTE ${attributeText(attribute)}` })),
    ...attributeComments(from.attributes, to),
  ],
};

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
  describe(object) {
    const options = [
      `subtype = ${object.subtype}`,
      object.opclass && `subtype_opclass = ${object.opclass}`,
      object.collation && `collation = ${object.collation}`,
      object.difference && `subtype_diff = ${object.difference}`,
      object.multirange && `multirange_type_name = ${qualify(object.schema, object.multirange)}`,
    ];
    return `(${options.filter(Boolean).join(", ")})`;
  },
  address: (object) => `TYPE ${qualifiedName(object)}`,
  create(object) {
    return [{ sql: `CREATE TYPE ${qualifiedName(object)} AS RANGE ${this.describe(object)}`, creates }];
  },
  drop: (object, context) => [
    ...(context.setAside.has(idOf(object)) ? setCompanionsAside(object) : []),
    ...dropOrSetAside("TYPE", object, context),
  ],
};
