import { isNamedBy } from "../../core/plan/allow.js";
import type { Reversals } from "../history/run-details.js";
import type { Sides } from "../plan/context.js";
import { usingOf } from "../plan/data/future-rows.js";
import { loadParser } from "../plan/dependencies/parser.js";
import type { Draft } from "../plan/draft.js";
import type { Reversal } from "../plan/facts.js";
import { Lookup, tableOf } from "../plan/lookup.js";
import { withColumnsRenamed } from "../plan/renames/column-names.js";
import { idOf, nameInId } from "../schema/ids.js";
import type { Column, Sql } from "../schema/objects.js";

/** The columns that a plan converts with a `using`, for its undo. */
export function reversalsOf({ ordered, context }: Draft): Reversals {
  const converted = ordered
    .flatMap(({ operation }) => operation.overwrites ?? [])
    .filter((each) => each.how === "convert");
  const withUsing = converted.filter(
    ({ from, to }) => (context.retyped.has(idOf(from)) || from.type !== to.type) && usingOf(from, to, context),
  );
  const byId = new Map(withUsing.map(({ from, to }) => [idOf(context.current(from)), to.hints?.reverse]));
  return [...byId].map(([id, reverse]) => ({ id, reverse }));
}

/** An undo renames the columns back before it converts them. */
async function underFormerNames(reverse: Sql, column: Column, sides: Sides): Promise<Sql> {
  const columns = new Lookup(sides.from).partsOf(tableOf(column), "column");
  const pairs = columns.map(
    (each) => [(sides.formerly.get(idOf(each)) as Column | undefined)?.name ?? each.name, each.name] as const,
  );
  const names = new Map(pairs.filter(([present, former]) => present !== former));
  return names.size === 0 ? reverse : withColumnsRenamed(await loadParser(), reverse, names);
}

/** `given` has what the user says now, by the names that the columns have now. It beats what the models said. */
export async function reversalsFor(
  recorded: Reversals,
  sides: Sides,
  given: Readonly<Record<string, string>> = {},
): Promise<Map<string, Reversal>> {
  const reversals = new Map<string, Reversal>();
  for (const { id, reverse: declared } of recorded) {
    const column = sides.from.get(id);
    if (column?.kind !== "column") continue;
    const name = nameInId(idOf(sides.formerly.get(id) ?? column));
    const reverse = Object.entries(given).find(([written]) => isNamedBy(written, name))?.[1] ?? declared;
    reversals.set(id, { reverse: reverse && (await underFormerNames(reverse, column, sides)) });
  }
  return reversals;
}
