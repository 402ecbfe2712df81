import type { PulledModels } from "../../core/backend/connection.js";
import type { Filter } from "../../core/filter.js";
import { introspect } from "../catalog/introspect.js";
import { findUnsupported } from "../catalog/unsupported.js";
import type { Connection } from "../connection/connection.js";
import { filterSchema } from "../schema/filter.js";
import { renderModels } from "./files.js";
import { filteredOutNeighbours, otherGrantors, otherOwners } from "./left-out.js";

/** Writes models for what the database holds, and lists what they leave out. */
export async function pullModels(
  connection: Connection,
  filter: Filter,
  layout: "file" | "folder",
): Promise<PulledModels> {
  const whole = await introspect(connection);
  const chosen = filterSchema(whole, filter);
  const { files, declarations, gaps } = renderModels(chosen, connection.server, { layout });
  const leftOut = [...gaps, ...otherOwners(chosen), ...otherGrantors(chosen), ...filteredOutNeighbours(whole, chosen)];
  return { files, declarations, unsupported: [...(await findUnsupported(connection, { filter })), ...leftOut] };
}
