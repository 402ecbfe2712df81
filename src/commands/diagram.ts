import { introspect } from "../catalog/introspect.js";
import { type Database, type TargetOptions, withTarget } from "../database/target.js";
import { compile, type Models } from "../model/compile.js";
import { renderDiagram } from "../render/diagram.js";
import { type Filter, filterSchema } from "../schema/filter.js";

/**
 * A Mermaid ER diagram of the models, or of what a database holds.
 *
 * @example
 * await diagram({ models: [Post, Comment] });
 * await diagram({ db: url }, { exclude: ["audit"] });
 */
export async function diagram(
  source: { models: Models } | { db: Database },
  options: TargetOptions & Filter = {},
): Promise<string> {
  if ("db" in source) {
    return withTarget(source.db, options, async (target) =>
      renderDiagram(await introspect(target, { filter: options }), target.server.defaultSchema),
    );
  }
  const defaultSchema = options.prefix ?? "public";
  const { schema } = compile(source.models, { defaultSchema });
  return renderDiagram(filterSchema(schema, options), defaultSchema);
}
