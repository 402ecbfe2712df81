import type { Filter } from "../core/filter.js";
import type { ConnectionOptions } from "../core/options.js";
import type { Models } from "../model/collect.js";
import { renderDiagram } from "../render/diagram.js";
import type { BackendChoice } from "./auto/offline.js";
import { backendFor, type Database, withConnection } from "./backends.js";

/**
 * A Mermaid ER diagram of the models, or of what a database holds.
 *
 * @example
 * await diagram({ models: [Post, Comment] });
 * await diagram({ db: url }, { exclude: ["audit"] });
 */
export async function diagram(
  source: { models: Models } | { db: Database },
  options: ConnectionOptions & Filter & BackendChoice = {},
): Promise<string> {
  if ("db" in source) {
    return withConnection(source.db, options, async (connection, backend) =>
      renderDiagram(await backend.entitiesOf(await connection.introspect(options), connection.defaultSchema)),
    );
  }
  const backend = backendFor(options.url);
  const defaultSchema = options.prefix ?? backend.defaultSchema;
  const declared = await backend.fromModels(source.models, defaultSchema);
  const { objects } = await declared.read();
  return renderDiagram(await backend.entitiesOf(objects, defaultSchema, options));
}
