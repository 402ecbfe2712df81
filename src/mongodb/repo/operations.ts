// The part of the adapter that needs the driver.

export { readAggregate } from "./read/aggregates.js";
export { readRelated } from "./read/preload.js";
export { readBatches, readRows } from "./read/rows.js";
export { changeRows } from "./write/bulk.js";
export { insertRows } from "./write/insert.js";
export { writeRow } from "./write/row.js";
