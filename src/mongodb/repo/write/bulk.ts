import type { Document } from "mongodb";
import type { BulkChange } from "../../../repo/adapter.js";
import type { AnyRow } from "../../../repo/rows.js";
import { Calls } from "../connection/calls.js";
import type { Executor } from "../connection/executor.js";
import { allOfFilters } from "../query/filter.js";
import { findFor } from "../read/rows.js";
import { IDS_PER_CALL } from "./insert.js";
import { updatePipeline } from "./update.js";

/**
 * Updates or deletes every row of a query. `updateMany` takes no limit and returns nothing, so for those the ids are
 * read first. The filter is tested again at the write: two callers that each claim "the first waiting job" never get
 * the same one.
 */
export async function changeRows(executor: Executor, change: BulkChange): Promise<AnyRow[] | number> {
  const { table } = change.query;
  const calls = new Calls(executor, table);
  const pipeline = change.action === "update" ? updatePipeline(change.assignments, { table }) : undefined;
  const { filter, read, ...finding } = await findFor(executor, change.query);
  const changeMany = (matching: Document): Promise<number> =>
    pipeline ? calls.updateMany(matching, pipeline) : calls.deleteMany(matching);
  if (!change.returning && !finding.limit && !finding.skip) return changeMany(filter);

  const ids = (await calls.find(filter, { ...finding, projection: { _id: 1 } })).map(({ _id }) => _id);
  if (!change.returning) {
    let count = 0;
    while (ids.length > 0)
      count += await changeMany(allOfFilters([{ _id: { $in: ids.splice(0, IDS_PER_CALL) } }, filter]));
    return count;
  }
  const rows: AnyRow[] = [];
  for (const id of ids) {
    const one = allOfFilters([{ _id: { $eq: id } }, filter]);
    const document = await (pipeline ? calls.findOneAndUpdate(one, pipeline) : calls.findOneAndDelete(one));
    if (document) rows.push(read(document));
  }
  return rows;
}
