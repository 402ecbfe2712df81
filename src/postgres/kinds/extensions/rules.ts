import { UNKNOWN_SCHEMA } from "../../../core/names.js";
import { onDatabase, type Right } from "../../plan/access/right.js";
import { when, words } from "../../plan/statements/sql.js";
import { milestone, type Operation } from "../../plan/statements/statement.js";
import { schemaId } from "../../schema/ids.js";
import type { Extension } from "../../schema/objects.js";
import { quoteBody, quoteName, quoteText } from "../../schema/quote.js";
import type { Rule } from "../rule.js";

/** Gives an extension back the comment that its control file has. */
function restoreCommentSql(name: string): string {
  const comment = `(SELECT comment FROM pg_available_extensions WHERE name = ${quoteText(name)})`;
  return `DO ${quoteBody(`BEGIN EXECUTE format('COMMENT ON EXTENSION %I IS %L', ${quoteText(name)}, ${comment}); END`)}`;
}

function extensionRight(name: string, { sql, altersSuperuserObject }: Operation): Right {
  const mayCreate = `SELECT bool_or(trusted OR NOT superuser) AND ${onDatabase("CREATE").condition}
    FROM pg_available_extension_versions WHERE name = ${quoteText(name)}`;
  const owns = `SELECT pg_has_role(extowner, 'USAGE') FROM pg_extension WHERE extname = ${quoteText(name)}`;
  const what = `the right to create or change the extension ${quoteName(name)}, which may take a superuser`;
  const condition = altersSuperuserObject ? "false" : `coalesce((${owns}), (${mayCreate}))`;
  return { what, condition, trial: sql };
}

export const extension: Rule<Extension> = {
  label: () => "extension",
  describe: ({ schema, version }) =>
    words(schema && `SCHEMA ${quoteName(schema)}`, version && `VERSION ${quoteText(version)}`),
  address: ({ name }) => `EXTENSION ${quoteName(name)}`,
  create(object, { facts }) {
    // A database can install an extension only once. So under a prefix it goes in `public`, where all tenants see it.
    const mayHavePrefix = facts.defaultSchema !== "public";
    const placed = { ...object, schema: object.schema ?? (mayHavePrefix ? "public" : undefined) };
    const sql = words("CREATE EXTENSION IF NOT EXISTS", quoteName(object.name), this.describe(placed));
    return [{ sql, creates: [milestone.extensions] }];
  },
  drop: (object) => [
    {
      sql: `DROP EXTENSION ${quoteName(object.name)}`,
      overwrites: [{ how: "drop type", object, name: object.name }],
      priority: "last",
      destroys: [milestone.oldExtensions],
    },
  ],
  canAlter: () => true,
  /** If the plan drops the extension's schema, `ALTER EXTENSION ... SET SCHEMA` moves the extension out first. */
  survivesRecreationOf: (object, id) => id === schemaId(object.schema ?? ""),
  alter: (from, { name, schema, version }) =>
    when(
      schema &&
        schema !== from.schema && {
          sql: `ALTER EXTENSION ${quoteName(name)} SET SCHEMA ${quoteName(schema)}`,
          // `SET SCHEMA` also moves the member objects, and those of a trusted extension belong to a superuser.
          altersSuperuserObject: true,
        },
      version &&
        version !== from.version && { sql: `ALTER EXTENSION ${quoteName(name)} UPDATE TO ${quoteText(version)}` },
    ).map((statement) => ({ ...statement, creates: [milestone.extensions] })),
  precedesExtensions: true,
  outlivesExtensions: true,
  resetComment: ({ name }) => ({ sql: restoreCommentSql(name) }),
  rightsToChange: ({ name }, _context, operation) => [extensionRight(name, operation)],
  openAttributes: () => ["schema", "version", "comment"],
  /** Under a prefix, an extension outside the tenant's schema is shared by all tenants, so it is never dropped. */
  isPermanent: (object, defaultSchema) =>
    defaultSchema !== "public" && defaultSchema !== UNKNOWN_SCHEMA && object.schema !== defaultSchema,
  staysWhileUsed: true,
};
