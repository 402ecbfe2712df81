import { MoultError } from "../../../core/errors.js";
import { parseName } from "../../../core/names.js";
import type { Routine } from "../../schema/objects.js";
import { parseNameList } from "../../schema/quote.js";
import type { Parser } from "./parser.js";

/** A name as it is written, with its schema or without. */
export type WrittenName = readonly string[];

/** The names that a piece of SQL mentions. */
export interface References {
  relations: WrittenName[];
  routines: WrittenName[];
  operators: WrittenName[];
  types: WrittenName[];
  collations: WrittenName[];
  /** Every word of every column reference, and `*`. */
  columns: Set<string>;
  groups: boolean;
}

/** The parser's tree is large and loosely shaped, and only these few fields of it are read. */
interface Node {
  [field: string]: unknown;
  String?: { sval?: string };
  relname?: string;
  schemaname?: string;
}

export function noReferences(): References {
  return { relations: [], routines: [], operators: [], types: [], collations: [], columns: new Set(), groups: false };
}

const words = (list: unknown): string[] => ((list ?? []) as Node[]).map((node) => node.String?.sval ?? "*");

/** A string such as the argument of `nextval` may name a relation. */
function noteLiteral(node: unknown, found: References): void {
  const text = (node as { A_Const?: { sval?: { sval?: string } } } | undefined)?.A_Const?.sval?.sval;
  const name = text === undefined ? undefined : parseName(text);
  if (name) found.relations.push(name);
}

function noteField(field: string, node: Node, found: References): void {
  if (field === "FuncCall" || field === "funccall") {
    const name = words(node.funcname);
    found.routines.push(name);
    if (name.at(-1)?.endsWith("val")) noteLiteral((node.args as unknown[] | undefined)?.[0], found);
  } else if (field === "TypeCast" && words((node.typeName as Node).names).at(-1) === "regclass") {
    noteLiteral(node.arg, found);
  } else if (["typeName", "argType", "returnType"].includes(field)) found.types.push(words(node.names));
  else if (field === "A_Expr") found.operators.push(words(node.name));
  else if (field === "CollateClause") found.collations.push(words(node.collname));
  else if (field === "ColumnRef") for (const word of words(node.fields)) found.columns.add(word);
  else if (field === "PartitionElem" && typeof node.name === "string") found.columns.add(node.name);
  else if (field === "usingClause") for (const word of words(node)) found.columns.add(word);
  else if (field === "isNatural" || field === "InsertStmt" || field === "UpdateStmt") found.columns.add("*");
  else if (field === "groupClause") found.groups = true;
}

function walk(tree: unknown, found: References): void {
  if (typeof tree !== "object" || tree === null) return;
  const { relname, schemaname } = tree as Node;
  if (relname !== undefined) found.relations.push(schemaname === undefined ? [relname] : [schemaname, relname]);
  for (const [field, child] of Object.entries(tree)) {
    noteField(field, child as Node, found);
    walk(child, found);
  }
}

/** Adds the names in a statement to `found`. `what` names the statement's object in the error if it does not parse. */
export function readReferences(parser: Parser, sql: string, found: References, what: string): void {
  try {
    walk(parser.parseSync(sql), found);
  } catch (error) {
    if (!parser.hasSqlDetails(error)) throw error;
    throw new MoultError("invalid_model", `The SQL of ${what} does not parse: ${error.message}.`, {
      hint: "Correct it in the model.",
      cause: error,
    });
  }
}

/**
 * The names that a routine's quoted body may use. The server does not resolve them until the routine is called, and the
 * parser cannot read most languages. So every word counts as a name of any kind, which is good enough for ordering.
 */
export function bodyReferences(parser: Parser, routine: Routine): References {
  const found = noReferences();
  if (!routine.body?.trim() || (routine.language !== "sql" && routine.language !== "plpgsql")) return found;
  const names: string[][] = [];
  let previous = "";
  for (const { text } of scan(parser, routine.body)) {
    const [word] = text === "." ? [] : (parseName(text) ?? []);
    if (word !== undefined && previous === ".") names.push([names.at(-1)?.at(-1) ?? "", word]);
    if (word !== undefined) names.push([word]);
    // As in `nextval('numbers')`.
    const quoted = text.startsWith("'") ? parseName(text.slice(1, -1)) : undefined;
    if (quoted) names.push([...quoted]);
    previous = text;
  }
  const bare = names.filter((name) => name.length === 1);
  const all = [...names, ...searchPathOf(routine).flatMap((schema) => bare.map((name) => [schema, ...name]))];
  return { ...found, relations: all, routines: all, types: all, columns: new Set(names.flat()) };
}

function searchPathOf(routine: Routine): string[] {
  const prefix = "search_path=";
  const setting = routine.settings?.find((each) => each.startsWith(prefix));
  return setting ? parseNameList(setting.slice(prefix.length)) : [];
}

function scan(parser: Parser, body: string): { text: string }[] {
  try {
    return parser.scanSync(body).tokens;
  } catch {
    // The server reports such a body when the routine is called.
    return [];
  }
}
