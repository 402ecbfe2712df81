import type { BulkChange } from "../adapter.js";
import { invalidQuery, invalidValue, refuseUnknownOptions } from "../errors.js";
import { refuseEmptyQueryFilters } from "../query/empty-filters.js";
import { assignmentsOf } from "../query/expressions.js";
import type { QueryState } from "../query/state.js";

const OPTIONS = ["source", "prefix", "returning", "writeConcern"];

function requireWritable(query: QueryState): void {
  const { groupBy, having, selections } = query.builder.toOperationNode();
  if (groupBy || having || selections || Object.keys(query.preload).length > 0) {
    throw invalidQuery(
      "A query that selects, groups or preloads cannot be updated or deleted.",
      'Put it in a subquery, as in where("id", "in", query).',
    );
  }
  refuseEmptyQueryFilters(query);
}

/** Checks the arguments of `updateAll`, and describes the write. */
export function bulkUpdate(query: QueryState, values: unknown, options: { returning?: boolean }): BulkChange {
  refuseUnknownOptions("updateAll", options, OPTIONS);
  const assignments = assignmentsOf(query.table.shape, values);
  if (assignments.size === 0) throw invalidValue("updateAll", "was given nothing to set", "Pass at least one value.");
  requireWritable(query);
  return { action: "update", query, assignments, returning: options.returning };
}

/** Checks the arguments of `deleteAll`, and describes the write. */
export function bulkDelete(query: QueryState, options: { returning?: boolean }): BulkChange {
  refuseUnknownOptions("deleteAll", options, OPTIONS);
  requireWritable(query);
  return { action: "delete", query, returning: options.returning };
}
