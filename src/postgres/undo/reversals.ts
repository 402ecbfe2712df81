import { MoultError } from "../../core/errors.js";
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

/** What `--reverse` says, by a column's name. */
type Given = Readonly<Record<string, string>>;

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

function presentName(id: string, sides: Sides): string {
  const present = sides.formerly.get(id);
  return nameInId(present ? idOf(present) : id);
}

/** moult 0.1.0 did not record which of its conversions had a `using`, so there the user's word counts. */
export function namedConversions(sides: Sides, given: Given = {}): Reversals {
  return [...sides.to].flatMap(([id, column]) => {
    const present = sides.from.get(id);
    const isConverted = column.kind === "column" && present?.kind === "column" && present.type !== column.type;
    return isConverted && Object.keys(given).some((written) => isNamedBy(written, presentName(id, sides)))
      ? [{ id }]
      : [];
  });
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

/** To pass over a misspelt name would convert its rows in a way that the user meant to replace. */
function requireConverted(given: Given, converted: readonly string[]): void {
  const unknown = Object.keys(given).find((written) => !converted.some((name) => isNamedBy(written, name)));
  if (unknown === undefined) return;
  throw new MoultError(
    "invalid_option",
    `--reverse names ${unknown}, but the last run has no \`using\` for it to undo.`,
    {
      hint: converted.length > 0 ? `It can name ${converted.join(" or ")}.` : "Leave the flag out.",
    },
  );
}

/** `given` has what the user says now, by the names that the columns have now. It beats what the models said. */
export async function reversalsFor(
  recorded: Reversals,
  sides: Sides,
  given: Given = {},
): Promise<Map<string, Reversal>> {
  const reversals = new Map<string, Reversal>();
  const names: string[] = [];
  for (const { id, reverse: declared } of recorded) {
    const column = sides.from.get(id);
    if (column?.kind !== "column") continue;
    const name = presentName(id, sides);
    names.push(name);
    const reverse = Object.entries(given).find(([written]) => isNamedBy(written, name))?.[1] ?? declared;
    reversals.set(id, { reverse: reverse && (await underFormerNames(reverse, column, sides)) });
  }
  requireConverted(given, names);
  return reversals;
}
