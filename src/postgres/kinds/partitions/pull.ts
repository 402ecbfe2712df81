import { differences, isEqual, withAttributes } from "../../../core/compare.js";
import type { PartitionBound } from "../../../model/declarations/partition.js";
import { type Code, type Entry, isEmpty, named, oneOrList, SqlText, unless } from "../../../model/source/code.js";
import { evaluate } from "../../../model/source/evaluate.js";
import { standalone } from "../../compile/sql-text.js";
import { tokensOf } from "../../compile/tokens.js";
import type { Draft } from "../../pull/draft.js";
import type { Inventory } from "../../pull/inventory.js";
import { numberOrText, parametersCode, unquoted } from "../../pull/values.js";
import type { SchemaObject, Sql } from "../../schema/objects.js";
import { quoteName } from "../../schema/quote.js";
import { boundSql, nameForTable } from "./compile.js";

const WORDS = new Map<string, Code>([
  ["NULL", null],
  ["true", true],
  ["false", false],
  ["MINVALUE", new SqlText("MINVALUE")],
  ["MAXVALUE", new SqlText("MAXVALUE")],
]);

/** `{ range: "at" }` for a key of plain columns. */
export function partitionKeyCode(printed: Sql, draft: Draft): Code {
  const strategy = printed.slice(0, printed.indexOf(" ("));
  const keys = printed.slice(strategy.length + " (".length, -1).split(", ");
  const columns = keys.flatMap((key) => draft.columns.find(({ name }) => quoteName(name) === key) ?? []);
  if (columns.length < keys.length) return new SqlText(printed);
  return { [strategy.toLowerCase()]: oneOrList(columns.map(({ name }) => draft.fieldOf(name))) };
}

function literalCode(kind: string, text: string): Code | undefined {
  if (kind === "string") return unquoted(text);
  return /^\d/.test(text) ? numberOrText(text) : WORDS.get(text);
}

/** The literals inside each pair of parentheses. */
function valueLists(printed: Sql): Code[][] {
  const lists: Code[][] = [];
  for (const { kind, text } of tokensOf(printed)) {
    const value = literalCode(kind, text);
    if (text === "(") lists.push([]);
    else if (value !== undefined) lists.at(-1)?.push(value);
  }
  return lists;
}

function guessBound(printed: Sql): Code {
  const [first = [], second] = valueLists(printed);
  if (printed.startsWith("FOR VALUES WITH")) return { modulus: first[0], remainder: first[1] };
  return second ? { from: oneOrList(first), to: oneOrList(second) } : { in: first };
}

/** A bound as plain values, where they compile to exactly the same SQL. */
export function boundCode(printed: Sql): Code {
  if (printed === "DEFAULT") return "default";
  const guess = guessBound(printed);
  return boundSql(evaluate(guess) as PartitionBound, standalone("")) === printed ? guess : new SqlText(printed);
}

/** The attributes in which a partition's index may differ from its parent's and still fit in `parentIndexes`. */
const SETTINGS = ["schema", "table", "name", "partOf", "parameters", "replicaIdentity", "clustered", "comment"];

function followsFrom(parentIndex: SchemaObject, part: SchemaObject): boolean {
  const inherited = withAttributes(parentIndex, { indexComment: undefined });
  return differences(inherited, part).every((attribute) => SETTINGS.includes(attribute));
}

/**
 * The `parentIndexes` option. A partition gets its parent's indexes without declaring them, so this lists only the
 * indexes that differ on the partition, or that it lacks.
 */
export function parentIndexesCode(draft: Draft, parent: Draft, inventory: Inventory): Code | undefined {
  const parentIndexes = inventory.partsOf(parent.table, "index", "key", "exclusion");
  const parts = inventory.partsOf(draft.table, "index", "key", "exclusion");
  const entries = parts.flatMap((part): Entry[] => {
    const parentIndex = parentIndexes.find(({ name }) => name === part.partOf);
    if (!parentIndex) return [];
    // This index is declared among the partition's own keys and indexes, so only its name is written here.
    if (!followsFrom(parentIndex, part)) return [[parentIndex.name, part.name]];
    draft.covered.add(part);
    const name = unless(part.name, nameForTable(parentIndex.name, parentIndex.table, part.table));
    const { replicaIdentity, clustered, comment } = part;
    const parameters = isEqual(part.parameters, parentIndex.parameters)
      ? undefined
      : (parametersCode(part.parameters) ?? {});
    const settings = { parameters, replicaIdentity, clustered, comment };
    if (!isEmpty(settings)) return [[parentIndex.name, { name, ...settings }]];
    return name === undefined ? [] : [[parentIndex.name, name]];
  });
  const present = new Set(parts.map((part) => part.partOf));
  const lacking = parentIndexes.filter((parentIndex) => !present.has(parentIndex.name));
  return named([...entries, ...lacking.map(({ name }): Entry => [name, false])]);
}
