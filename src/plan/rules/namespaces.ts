import { schemaId } from "../../schema/ids.js";
import type { Collation, Extension, Namespace, Raw } from "../../schema/objects.js";
import { qualifiedName, quoteName, quoteText } from "../../schema/quote.js";
import type { Context } from "../context.js";
import { token } from "../statement.js";
import { dropOrSetAside } from "./aside.js";
import { type Rule, when, words } from "./rule.js";

/** These hold moult's own tables, or are a part of every database. */
function isPermanentSchema(name: string, context: Context): boolean {
  return name === "public" || name === context.facts.defaultSchema;
}

export const schema: Rule<Namespace> = {
  label: () => "schema",
  describe: () => "",
  address: ({ name }) => `SCHEMA ${quoteName(name)}`,
  create: ({ name }, context) =>
    when(!isPermanentSchema(name, context) && { sql: `CREATE SCHEMA ${quoteName(name)}`, priority: "first" }),
  drop: ({ name }, context) => when(!isPermanentSchema(name, context) && { sql: `DROP SCHEMA ${quoteName(name)}` }),
};

export const extension: Rule<Extension> = {
  label: () => "extension",
  describe: ({ schema, version }) =>
    words(schema && `SCHEMA ${quoteName(schema)}`, version && `VERSION ${quoteText(version)}`),
  address: ({ name }) => `EXTENSION ${quoteName(name)}`,
  create(object, { facts }) {
    // A database has an extension once, so under a prefix it goes where every tenant sees it.
    const mayHavePrefix = facts.defaultSchema !== "public";
    const placed = { ...object, schema: object.schema ?? (mayHavePrefix ? "public" : undefined) };
    const sql = words("CREATE EXTENSION IF NOT EXISTS", quoteName(object.name), this.describe(placed));
    return [{ sql, creates: [token.extensions] }];
  },
  drop: ({ name }) => [{ sql: `DROP EXTENSION ${quoteName(name)}`, priority: "last", destroys: [token.oldExtensions] }],
  canAlter: () => true,
  /** It is moved out of a schema that goes. */
  outlasts: (object, id) => id === schemaId(object.schema ?? ""),
  alter: (from, { name, schema, version }) =>
    when(
      schema && schema !== from.schema && { sql: `ALTER EXTENSION ${quoteName(name)} SET SCHEMA ${quoteName(schema)}` },
      version &&
        version !== from.version && { sql: `ALTER EXTENSION ${quoteName(name)} UPDATE TO ${quoteText(version)}` },
    ).map((statement) => ({ ...statement, creates: [token.extensions] })),
};

export const collation: Rule<Collation> = {
  label: () => "collation",
  describe({ provider, locale, ctype, nondeterministic, rules }) {
    const options = [
      provider && `provider = ${provider}`,
      ctype ? `lc_collate = ${quoteText(locale)}, lc_ctype = ${quoteText(ctype)}` : `locale = ${quoteText(locale)}`,
      nondeterministic && "deterministic = false",
      rules && `rules = ${quoteText(rules)}`,
    ];
    return `(${options.filter(Boolean).join(", ")})`;
  },
  address: (object) => `COLLATION ${qualifiedName(object)}`,
  create(object) {
    return [{ sql: `CREATE COLLATION ${qualifiedName(object)} ${this.describe(object)}`, creates: [token.vocabulary] }];
  },
  drop: (object, context) => dropOrSetAside("COLLATION", object, context),
};

export const raw: Rule<Raw> = {
  label: () => "raw object",
  describe: (object) => object.create,
  create: (object) => [{ sql: object.create, recordsAtOnce: true }],
  drop: (object) => [{ sql: object.drop, recordsAtOnce: true, priority: "last" }],
  canAlter: (changed) => !changed.includes("create"),
};
