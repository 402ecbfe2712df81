import { sameForm } from "../../../core/compare.js";
import type { PlanningOptions } from "../../../core/options.js";
import { readFacts } from "../../catalog/facts.js";
import type { Connection } from "../../connection/connection.js";
import { transaction } from "../../connection/transaction.js";
import { findReplaceableViews } from "../../kinds/views/replaceable.js";
import { findHoldingPartitions } from "../../online/partitioning/bounds.js";
import type { Sides } from "../../plan/context.js";
import { needsParser } from "../../plan/dependencies/dependencies.js";
import { loadParser } from "../../plan/dependencies/parser.js";
import { DEFAULT_ONLINE_THRESHOLD, type Facts } from "../../plan/facts.js";
import { tableId } from "../../plan/lookup.js";
import { idOf } from "../../schema/ids.js";
import type { Column, SchemaObject } from "../../schema/objects.js";
import { qualifiedName } from "../../schema/quote.js";
import { trashForRun } from "../../trash/redo.js";
import { type Compared, scratch } from "./comparing.js";

function differs({ from, to }: Sides): boolean {
  return from.size !== to.size || [...to].some(([id, object]) => !sameForm(from.get(id), object));
}

function changesType(old: SchemaObject | undefined, { type, collation }: Column): boolean {
  return old?.kind === "column" && (old.type !== type || old.collation !== collation);
}

/** The columns that an interrupted run added and may not have filled. */
function unfilledColumns({ state, reconciled }: Compared): Set<string> {
  const ids = state.unfinished.flatMap(({ details }) => details.pending?.unfilled ?? []);
  const mayHaveNulls = (id: string): boolean => {
    const column = reconciled.sides.from.get(id);
    return column?.kind === "column" && !column.notNull && reconciled.sides.isManaged(id);
  };
  return new Set(ids.filter(mayHaveNulls));
}

/** What an undo knows before it plans. */
export type UndoFacts = Pick<Facts, "trash" | "reversals">;

/** Reads the facts that the planner needs. It queries the server only if there is something to plan. */
export async function gatherFacts(
  connection: Connection,
  compared: Compared,
  options: PlanningOptions,
  undo?: UndoFacts,
): Promise<Facts> {
  const { sides } = compared.reconciled;
  const { version, defaultSchema, currentUser, lockCapacity } = connection.server;
  const { online = "auto", onlineThreshold = DEFAULT_ONLINE_THRESHOLD } = options;
  const unfilled = unfilledColumns(compared);
  const facts = {
    version,
    defaultSchema,
    currentUser,
    lockCapacity,
    online,
    onlineThreshold,
    unfilled,
    offline: false,
    sizes: new Map(),
    ...undo,
  };
  if (!differs(sides) && unfilled.size + compared.renamed.renames.length === 0) return facts;
  const added = [...sides.to.values()].filter((object) => !sides.from.has(idOf(object)));
  const referenced = added
    .filter((object) => object.kind === "foreignKey")
    .filter(({ references }) => !sides.from.has(tableId(references)) && !sides.to.has(tableId(references)))
    .map(({ references }) => qualifiedName(references));
  const read = async () => ({
    ...(await readFacts(connection, compared.state.extent, referenced)),
    trash: undo?.trash ?? (await trashForRun(connection, compared)),
  });
  const found = await transaction(connection, read, { readOnly: true });
  const bytes = [...found.sizes.values()].reduce((sum, size) => sum + size.bytes, 0);
  const isOnline = (size: number): boolean =>
    size > 0 && (online === "always" || (online === "auto" && size >= onlineThreshold));
  const mayGoOnline = online === "always" || (bytes > 0 && bytes >= onlineThreshold);
  const addsDefault = added.some((object) => object.kind === "default");
  const retypes = [...sides.to].some(
    ([id, object]) => object.kind === "column" && changesType(sides.from.get(id), object),
  );
  const hasNewUsing = [...sides.to].some(
    ([id, { hints }]) => hints?.using && hints.using !== sides.from.get(id)?.hints?.using,
  );
  return {
    ...facts,
    ...found,
    parser:
      needsParser(sides.to) || (mayGoOnline && (addsDefault || retypes)) || hasNewUsing
        ? await loadParser()
        : undefined,
    replaceableViews: await findReplaceableViews(connection, sides, scratch(connection)),
    holdingPartitions: await findHoldingPartitions(connection, sides, isOnline, found.sizes),
  };
}
