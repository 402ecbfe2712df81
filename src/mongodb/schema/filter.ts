import { MoultError } from "../../core/errors.js";
import { type Filter, placeFilter } from "../../core/filter.js";
import { collectionOf } from "./ids.js";
import type { Schema } from "./objects.js";

/** A test for whether a filter chooses a collection. A pattern's schema is the database. */
export function collectionFilter(filter: Filter, database: string): (name: string) => boolean {
  const isChosen = placeFilter(filter);
  return (name) => isChosen({ schema: database, name });
}

export function filterSchema(schema: Schema, filter: Filter, database: string): Schema {
  if (!filter.include?.length && !filter.exclude?.length) return schema;
  const isChosen = collectionFilter(filter, database);
  return new Map([...schema].filter(([, object]) => isChosen(collectionOf(object))));
}

/** Applies the filter. It refuses an `include` that matches nothing, since a typo would read as "up to date". */
export function chosenModels(schema: Schema, filter: Filter, database: string): Schema {
  const chosen = filterSchema(schema, filter, database);
  if (chosen.size > 0 || schema.size === 0 || !filter.include?.length) return chosen;
  throw new MoultError("invalid_option", `include (${filter.include.join(", ")}) leaves none of the models.`, {
    hint: "A pattern is the name of a database or a collection, or database.collection, with * for any text.",
  });
}
