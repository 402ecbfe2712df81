import type { Context } from "../../plan/context.js";
import { selecting } from "../../plan/dependencies/parsable.js";
import { renameAs } from "../../plan/renames/statements.js";
import { when, words } from "../../plan/statements/sql.js";
import { milestone, type Statement } from "../../plan/statements/statement.js";
import { dropOrRenameFirst } from "../../plan/statements/temporary-names.js";
import { idOf, typeId } from "../../schema/ids.js";
import type { Domain, DomainCheck } from "../../schema/objects.js";
import { qualifiedName, qualify, quoteName } from "../../schema/quote.js";
import { typeParts } from "../../schema/types.js";
import { defaultClause } from "../defaults/rules.js";
import { hasSameDefinition } from "../parts.js";
import { only, type Rule } from "../rule.js";
import { domainScan } from "./data-checks.js";

/** Whether the domain is used in an array, a composite type or a range. `ALTER DOMAIN` cannot validate values there. */
function isNested(id: string, context: Context): boolean {
  return context.dependencies.usersOf(id).some((user) => {
    const object = context.from.objects.get(user);
    if (object?.kind === "domain" && isNested(user, context)) return true;
    if (object?.kind === "column" || object?.kind === "domain") return typeParts(object.type).array;
    return object?.kind === "composite" || object?.kind === "range";
  });
}

const usesAsType = (object: Domain, id: string, context: Context): boolean =>
  context.dependencies.namedTypes(object).includes(id);

/** `DROP DEFAULT`, if the default uses an object that the plan drops while the domain still exists. */
function dropOldDefault(object: Domain, context: Context): Statement | false {
  const used = context.dependencies
    .ofOld(object)
    .filter((id) => context.isRemoved(id) && !usesAsType(object, id, context));
  const sql = `ALTER DOMAIN ${qualifiedName(object)} DROP DEFAULT`;
  return object.default !== undefined && used.length > 0 && { sql, position: "before", releases: used };
}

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
    return [{ sql: `CREATE DOMAIN ${qualifiedName(object)} AS ${this.describe(object)}`, creates: [milestone.types] }];
  },
  drop: (object, context) => [
    ...when(context.renamedUntilDropped.has(idOf(object)) && dropOldDefault(object, context)),
    ...dropOrRenameFirst("DOMAIN", object, context),
  ],
  canAlter: (changed, from, to, context) =>
    only("default", "notNull")(changed) && !(to.notNull && !from.notNull && isNested(idOf(to), context)),
  survivesRecreationOf: (object, id, context) => !usesAsType(object, id, context),
  alter(from, to, context) {
    const alter = (action: string): string => `ALTER DOMAIN ${qualifiedName(to)} ${action}`;
    const dropDefault = dropOldDefault(from, context);
    const changesDefault = dropDefault ? to.default !== undefined : from.default !== to.default;
    return when(
      dropDefault,
      changesDefault && {
        sql: alter(to.default ? `SET ${defaultClause(to.default)}` : "DROP DEFAULT"),
      },
      from.notNull && !to.notNull && { sql: alter("DROP NOT NULL") },
      to.notNull && !from.notNull && { sql: alter("SET NOT NULL"), ...domainScan(idOf(to), context) },
    );
  },
  parsableSql: (object) => selecting(object.default),
  needsParser: () => true,
  types: (object) => [object.type],
  collations: (object) => [object.collation],
  holdsData: "type",
  followRenames: (object, names) => ({ ...names.userType(object), type: names.type(object.type) }),
  rename: renameAs("DOMAIN"),
  needsCreateOnSchema: "to create",
  grantTarget: ({ schema, name }) => ({ type: "type", schema, name }),
};

const domainOf = (check: DomainCheck): string => qualify(check.schema, check.domain);

function scanFor(check: DomainCheck, context: Context): Partial<Statement> {
  return check.notValid ? {} : domainScan(typeId(check.schema, check.domain), context);
}

export const domainCheck: Rule<DomainCheck> = {
  label: () => "domain check",
  describe: (check) => words(`CHECK (${check.expression})`, check.notValid && "NOT VALID"),
  address: (check) => `CONSTRAINT ${quoteName(check.name)} ON DOMAIN ${domainOf(check)}`,
  create(check, context) {
    const sql = `ALTER DOMAIN ${domainOf(check)} ADD CONSTRAINT ${quoteName(check.name)} ${this.describe(check)}`;
    // The server refuses to add a check once an array of the domain is in a column.
    const id = typeId(check.schema, check.domain);
    return [{ sql, ...scanFor(check, context), creates: context.isAdded(id) ? [milestone.checked(id)] : [] }];
  },
  drop: (check) => [{ sql: `ALTER DOMAIN ${domainOf(check)} DROP CONSTRAINT ${quoteName(check.name)}` }],
  displaces(check, context) {
    const id = typeId(check.schema, check.domain);
    return !check.notValid && !context.isAdded(id) && isNested(id, context) ? [id] : [];
  },
  canAlter: (changed, _from, to) => only("notValid")(changed) && !to.notValid,
  alter: (from, to, context) =>
    when(
      from.notValid && {
        sql: `ALTER DOMAIN ${domainOf(to)} VALIDATE CONSTRAINT ${quoteName(to.name)}`,
        ...scanFor(to, context),
      },
    ),
  parsableSql: (object) => selecting(object.expression),
  rename: (from, to) => [
    { sql: `ALTER DOMAIN ${domainOf(from)} RENAME CONSTRAINT ${quoteName(from.name)} TO ${quoteName(to.name)}` },
  ],
  followRenames(check, names) {
    const { schema, name } = names.userType({ schema: check.schema, name: check.domain });
    return { schema, domain: name };
  },
  isRenamedTo: hasSameDefinition,
};
