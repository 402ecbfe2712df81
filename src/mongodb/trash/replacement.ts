import type { AnyBulkWriteOperation, Document } from "mongodb";
import { REMOVE } from "../plan/documents/expressions.js";
import { isSameValue } from "../plan/trash/restored-values.js";
import type { ExactDocument } from "./exact-documents.js";

const IS_EXPECTED = isSameValue("$$present", "$$expected");

/** One value of an entry's document, as an expression. */
export function valueIn(kept: ExactDocument, name: "old" | "new"): unknown {
  return kept.has(name) ? { $literal: kept.get(name) } : REMOVE;
}

/** Matches the document with the `_id` of this one, whatever that holds. */
export function sameId(kept: ExactDocument): Document {
  return { _id: { $eq: kept.get("_id") } };
}

/**
 * Updates a document only while the expression `present` still gives `expected`. It names no collation, so that the
 * index on `_id` serves it in any collection.
 */
export function updateIfUnchanged(
  kept: ExactDocument,
  values: { present: unknown; expected: unknown },
  update: Document[],
): AnyBulkWriteOperation {
  return { updateOne: { filter: { ...sameId(kept), $expr: { $let: { vars: values, in: IS_EXPECTED } } }, update } };
}
