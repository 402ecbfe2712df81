import type { OfflinePlanner, RouteOptions } from "../core/backend/offline.js";
import type { Filter } from "../core/filter.js";
import { chosenModels } from "./auto/models.js";
import { planBetween } from "./auto/planning/offline-plan.js";
import { loadParser } from "./plan/dependencies/parser.js";
import { filterSchema } from "./schema/filter.js";
import type { Schema, SchemaObject } from "./schema/objects.js";
import { UNKNOWN_SCHEMA } from "./schema/quote.js";
import type { Source } from "./sources.js";

async function readBoth(
  from: Source,
  to: Source,
  options: Filter & RouteOptions,
): Promise<{ before: Schema; after: Schema }> {
  const [wanted, stored] = [await to.read(), await from.read()];
  const [before, models] = [filterSchema(stored.objects, options), chosenModels(wanted.objects, options)];
  if (!options.expand) return { before, after: models };
  const { expandedSchema } = await import("./expand/expand.js");
  return {
    before,
    after: expandedSchema({ before, models, defaultSchema: UNKNOWN_SCHEMA, parser: await loadParser() }),
  };
}

export const offlinePlanner: OfflinePlanner<SchemaObject> = {
  async plan(from, to, options) {
    const { before, after } = await readBoth(from, to, options);
    return (await planBetween(before, after, options)).plan;
  },
  async planMigration(from, to, options) {
    const { planGenerated } = await import("./generated/generated.js");
    return planGenerated(await readBoth(from, to, { expand: options.expand }), options);
  },
  async findClashes(options) {
    const { findClashes } = await import("./generated/merged-branches.js");
    return findClashes(options);
  },
  async sqlFileEscaper() {
    const { escapeCarriageReturns } = await import("./migrations/sql/carriage-returns.js");
    const parser = await loadParser();
    return (sql) => escapeCarriageReturns(parser, sql);
  },
};
