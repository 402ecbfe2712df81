import { readFacts } from "../../catalog/facts.js";
import { findReplaceableViews } from "../../catalog/spelling.js";
import type { Target } from "../../database/target.js";
import { transaction } from "../../database/transaction.js";
import type { Sides } from "../../plan/context.js";
import { DEFAULT_ONLINE_THRESHOLD, type Facts } from "../../plan/facts.js";
import { tableId } from "../../plan/lookup.js";
import { needsParser } from "../../plan/needs.js";
import { loadParser } from "../../plan/parser.js";
import { sameForm } from "../../schema/compare.js";
import { qualifiedName } from "../../schema/quote.js";

import { type Compared, scratch } from "./comparing.js";
import type { PlanningOptions } from "./request.js";

function differs({ from, to }: Sides): boolean {
  return from.size !== to.size || [...to].some(([id, object]) => !sameForm(from.get(id), object));
}

function unfilledColumns({ state, reconciled }: Compared): Set<string> {
  const ids = state.unfinished.flatMap(({ details }) => details.pending?.unfilled ?? []);
  const mayHaveNulls = (id: string): boolean => {
    const column = reconciled.sides.from.get(id);
    return column?.kind === "column" && !column.notNull && reconciled.sides.isManaged(id);
  };
  return new Set(ids.filter(mayHaveNulls));
}

/** What the planner has to know of the server. It asks only where there is something to plan. */
export async function gatherFacts(target: Target, compared: Compared, options: PlanningOptions): Promise<Facts> {
  const { sides } = compared.reconciled;
  const { version, defaultSchema, currentUser, lockCapacity } = target.server;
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
    sizes: new Map(),
  };
  if (!differs(sides) && unfilled.size + compared.renamed.renames.length === 0) return facts;
  const referenced = [...sides.to].flatMap(([id, object]) =>
    object.kind === "foreignKey" && !sides.from.has(id) && !sides.from.has(tableId(object.references))
      ? qualifiedName(object.references)
      : [],
  );
  const found = await transaction(target, () => readFacts(target, compared.state.extent, referenced), {
    readOnly: true,
  });
  const bytes = [...found.sizes.values()].reduce((sum, size) => sum + size.bytes, 0);
  const mayGoOnline = online === "always" || (bytes > 0 && bytes >= onlineThreshold);
  const addsDefault = [...sides.to].some(([id, object]) => object.kind === "default" && !sides.from.has(id));
  return {
    ...facts,
    ...found,
    parser: needsParser(sides.to) || (mayGoOnline && addsDefault) ? await loadParser() : undefined,
    replaceableViews: await findReplaceableViews(target, sides, scratch(target)),
  };
}
