/*
 * `--expand` changes what the planner aims at. In place of the models it gets a schema that has the old form and the
 * new side by side. That schema is recorded like any other, so a plain run then drops what the models lack, and a
 * rollback is an ordinary undo.
 *
 *   merge/    decides for each object whether the old form, the new or both stand
 *   bridges/  makes the triggers and views that let the two forms work together
 *   plan/     fills the second column of a pair, and keeps each bridge in the transaction that needs it
 */

import { RefusedError } from "../../core/errors.js";
import { hashOf, withSortedKeys } from "../../core/hash.js";
import type { Schema } from "../schema/objects.js";
import { UNKNOWN_SCHEMA } from "../schema/quote.js";
import { addBackfillTriggers } from "./bridges/backfill-triggers.js";
import { addOldNameViews } from "./bridges/old-name-views.js";
import { addSyncTriggers } from "./bridges/sync-triggers.js";
import { mergeColumns } from "./merge/columns.js";
import { mergeConstraints } from "./merge/constraints.js";
import { mergeIndexes } from "./merge/indexes.js";
import { type Inputs, Merge } from "./merge/merge.js";
import { mergeOtherObjects } from "./merge/objects.js";
import { mergeTables, requireWholeTrees } from "./merge/tables.js";

/** It leaves out the default schema, so that a generated migration and a database give the same for the same models. */
function hashOfModels({ models, defaultSchema }: Inputs): string {
  function portable(key: string, value: unknown): unknown {
    const isDefault = key === "schema" && (value === defaultSchema || value === "public");
    return isDefault ? UNKNOWN_SCHEMA : withSortedKeys(key, value);
  }
  return hashOf([...models.values()].map((object) => JSON.stringify(object, portable)).sort());
}

/** Whether `before` is expanded for these very models. It refuses one that is expanded for others. */
function isExpanded(before: Schema, hash: string): boolean {
  const expansions = [...before.values()].flatMap(({ hints }) => hints?.expansion ?? []);
  const other = expansions.find(({ models }) => models !== hash);
  if (!other) return expansions.length > 0;
  const message = `${other.items[0]?.name} is still expanded for other models, and --expand keeps only two forms at once.`;
  throw new RefusedError("unsupported_change", message, {
    hint: "Migrate to those models without --expand, or roll that run back. Then expand again.",
  });
}

/** A schema that code for `before` and code for the models can both use. It does no I/O. */
export function expandedSchema(inputs: Inputs): Schema {
  const hash = hashOfModels(inputs);
  if (isExpanded(inputs.before, hash)) return inputs.before;
  const merge = new Merge(inputs);
  mergeTables(merge);
  mergeColumns(merge);
  mergeIndexes(merge);
  mergeConstraints(merge);
  mergeOtherObjects(merge);
  requireWholeTrees(merge);
  addSyncTriggers(merge);
  addBackfillTriggers(merge);
  addOldNameViews(merge);
  return merge.finish(hash);
}
