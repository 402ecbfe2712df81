import { labelRenames } from "../kinds/enums/rules.js";
import type { Context } from "../plan/context.js";
import { underlying } from "../plan/conversions/value-type.js";
import type { Lookup } from "../plan/lookup.js";
import { idOf } from "../schema/ids.js";
import type { Sql } from "../schema/objects.js";
import { quoteText } from "../schema/quote.js";
import { typeParts } from "../schema/types.js";

/** A value as text that reads back as the same value. A cast would cut the spaces off a `bpchar` with no length. */
export function asText(value: Sql, type: Sql): Sql {
  const { base, array } = typeParts(type);
  return base === "bpchar" && !array ? `textin(bpcharout(${value}))` : `${value}::text`;
}

function relabelled(value: Sql, type: Sql, side: Lookup, context: Context, direction: "back" | "forth"): Sql {
  const { definition, array } = underlying(type, side, context);
  const id = definition ? idOf(definition) : "";
  const [from, to] = [context.from.get("enum", id), context.to.get("enum", id)];
  const renames = from && to ? labelRenames(from, to).renames : [];
  if (renames.length === 0) return asText(value, type);
  let labels = array ? `${value}::text[]` : `ARRAY[${value}::text]`;
  for (const pair of direction === "forth" ? renames : renames.toReversed().map((each) => each.toReversed())) {
    labels = `array_replace(${labels}, ${pair.map(quoteText).join(", ")})`;
  }
  return array ? `${labels}::text` : `(${labels})[1]`;
}

/** A value as an entry stores it. An undo renames enum labels back first, so the entry has those from before the run. */
export function textToKeep(value: Sql, type: Sql, side: Lookup, context: Context): Sql {
  return relabelled(value, type, side, context, "back");
}

/** A value as it will print once the plan has renamed its labels, for a check that runs before the plan. */
export function textAfterRenames(value: Sql, type: Sql, context: Context): Sql {
  return relabelled(value, type, context.from, context, "forth");
}
