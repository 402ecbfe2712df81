import { idOf } from "../../schema/ids.js";
import type { Index, QualifiedName } from "../../schema/objects.js";
import { qualifiedName } from "../../schema/quote.js";
import type { Context } from "../context.js";
import { attachmentId, isPartitioned } from "../family.js";
import { type Lookup, tableId, tableOf } from "../lookup.js";
import { parentIndexId } from "../needs.js";
import type { Statement } from "../statement.js";
import { buildLinks } from "./index-building.js";
import { createIndexSql } from "./index-definition.js";

const attachSql = (whole: Index, part: Index): string =>
  `ALTER INDEX ${qualifiedName(whole)} ATTACH PARTITION ${qualifiedName(part)}`;

const partsIn = (table: QualifiedName, whole: Index, context: Context): Index[] =>
  context.to.partsOf(table, "index").filter((each) => each.partOf === whole.name);

/** Whether some partition is meant to do without this index. One that is not in the models has no say. */
export function isPartial(index: Index, context: Context): boolean {
  if (!isPartitioned(tableOf(index), context.to)) return false;
  const isPutBack = context.actions.get(idOf(index)) === "rebuild";
  return context.to
    .childrenOf(tableOf(index))
    .some(
      (child) => partsIn(child, index, context).length === 0 && (isPutBack || context.sides.isManaged(tableId(child))),
    );
}

/** Makes the parent's index alone, and takes in the parts that there are. */
export function buildPartial(index: Index, context: Context): Statement[] {
  const table = tableOf(index);
  const children = context.to.childrenOf(table);
  const links = buildLinks(index, context);
  return [
    {
      sql: createIndexSql(index, { only: true }),
      lock: { table, mode: "SHARE" },
      ...links,
      // A partition that is attached later would get the index from the server.
      needs: [...(links.needs ?? []), ...children.map(attachmentId)],
    },
    ...children.flatMap((child) => partsIn(child, index, context)).map((part) => ({ sql: attachSql(index, part) })),
  ];
}

/** The id of the parent's index, where both that and the partition's place under it stay all along. */
function standingWholeId(part: Index, context: Context, side: Lookup): string | undefined {
  const id = parentIndexId(part, side);
  const moves = id === undefined || context.actions.has(attachmentId(tableOf(part)));
  return moves || context.isAdded(id) || context.isRemoved(id) ? undefined : id;
}

/** The server joins a part to its whole by itself only as the whole is made, or the partition attached. */
export function joinWhole(part: Index, context: Context): Statement[] {
  const whole = context.to.get("index", standingWholeId(part, context, context.to) ?? "");
  return whole ? [{ sql: attachSql(whole, part) }] : [];
}

/** A part cannot leave an index that stays, so that index is made anew without it. */
export function wholeLeftBy(from: Index, to: Index | undefined, context: Context): string | undefined {
  return from.partOf === to?.partOf ? undefined : standingWholeId(from, context, context.from);
}
