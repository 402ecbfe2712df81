import { onDatabase, ownership } from "../../plan/access/right.js";
import { commentOn, when } from "../../plan/statements/sql.js";
import { idOf } from "../../schema/ids.js";
import type { Namespace } from "../../schema/objects.js";
import { PUBLIC_SCHEMA_COMMENT } from "../../schema/privileges.js";
import { quoteName } from "../../schema/quote.js";
import type { Rule } from "../rule.js";

/** The default schema holds moult's own tables, and `public` is part of every database. */
function isPermanentSchema(name: string, defaultSchema: string): boolean {
  return name === "public" || name === defaultSchema;
}

export const schema: Rule<Namespace> = {
  label: () => "schema",
  describe: () => "",
  address: ({ name }) => `SCHEMA ${quoteName(name)}`,
  create: ({ name }, context) =>
    when(
      !isPermanentSchema(name, context.facts.defaultSchema) && {
        sql: `CREATE SCHEMA ${quoteName(name)}`,
        priority: "first",
      },
    ),
  drop: ({ name }, context) =>
    when(!isPermanentSchema(name, context.facts.defaultSchema) && { sql: `DROP SCHEMA ${quoteName(name)}` }),
  precedesExtensions: true,
  outlivesExtensions: true,
  resetComment: ({ name }) => (name === "public" ? commentOn("SCHEMA public", PUBLIC_SCHEMA_COMMENT) : undefined),
  rightsToChange: (object, context) =>
    context.actions.get(idOf(object)) === "create" ? [onDatabase("CREATE")] : ownership(idOf(object), context),
  grantTarget: ({ name }) => ({ type: "schema", name }),
  openAttributes: ({ name }) => (name === "public" ? ["comment"] : []),
  isPermanent: ({ name }, defaultSchema) => isPermanentSchema(name, defaultSchema),
  staysWhileUsed: true,
};
