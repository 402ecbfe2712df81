import type { Filter } from "../core/filter.js";
import type { ConnectionOptions } from "../core/options.js";
import { introspect } from "../postgres/catalog/introspect.js";
import { compile, type Models } from "../postgres/compile/compile.js";
import { type Database, withConnection } from "../postgres/connection/connection.js";
import { filterSchema } from "../postgres/schema/filter.js";
import { renderDiagram } from "../render/diagram.js";

/**
 * A Mermaid ER diagram of the models, or of what a database holds.
 *
 * @example
 * await diagram({ models: [Post, Comment] });
 * await diagram({ db: url }, { exclude: ["audit"] });
 */
export async function diagram(
  source: { models: Models } | { db: Database },
  options: ConnectionOptions & Filter = {},
): Promise<string> {
  if ("db" in source) {
    return withConnection(source.db, options, async (connection) =>
      renderDiagram(await introspect(connection, { filter: options }), connection.server.defaultSchema),
    );
  }
  const defaultSchema = options.prefix ?? "public";
  const { schema } = compile(source.models, { defaultSchema });
  return renderDiagram(filterSchema(schema, options), defaultSchema);
}
