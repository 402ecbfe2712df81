import type { Hazard } from "../../../core/plan/step.js";
import { idOf } from "../../schema/ids.js";
import type { Table } from "../../schema/objects.js";
import { qualifiedName, quoteName } from "../../schema/quote.js";
import { accessHazard } from "../access/access.js";
import type { Context } from "../context.js";
import type { Publication } from "../facts.js";
import { publishedBy } from "./published.js";

/**
 * Whether the publication has the table before the plan. In `context.from` a moved table is already in its new schema,
 * so the publication's list of schemas is adjusted to give the answer for the old schema.
 */
function isPublishedNow(publication: Publication, table: Table, context: Context): boolean {
  const { schema } = context.currentName(table);
  const others = publication.schemas.filter((name) => name !== table.schema);
  const schemas = publication.schemas.includes(schema) ? [...others, table.schema] : others;
  return publishedBy({ ...publication, schemas }, table, context.from) !== undefined;
}

/** A table leaves or enters a publication by moving to another schema, being detached, or becoming unlogged. */
export function membershipHazards(context: Context): Hazard[] {
  const publications = context.facts.replication?.publications ?? [];
  return [...context.to.objects.values()].flatMap((table) => {
    if (table.kind !== "table" || table.partitionBy || !context.from.table(table) || !context.keepsRows(table))
      return [];
    return publications.flatMap((publication) => {
      const willBePublished = publishedBy(publication, table, context.to) !== undefined;
      if (willBePublished === isPublishedNow(publication, table, context)) return [];
      const effect = willBePublished ? "enters" : "leaves";
      return accessHazard(
        idOf(table),
        `${qualifiedName(table)} ${effect} the publication ${quoteName(publication.name)}.`,
      );
    });
  });
}
