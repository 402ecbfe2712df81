import type { IndexKey, QualifiedName, SchemaObject, Sql } from "../../schema/objects.js";
import { qualifiedName, quoteName } from "../../schema/quote.js";
import { typeReference, userTypeName } from "../../schema/types.js";
import type { Parser } from "../dependencies/parser.js";

/** The text to put around a piece of SQL to make it a whole statement for the parser. */
type Frame = [before: string, after: string];

const EXPRESSION: Frame = ["SELECT (", "\n)"];

/** The attributes whose SQL can name a type. A routine's quoted body is left out: the server does not update it. */
const FRAMES: Record<string, Frame> = {
  expression: EXPRESSION,
  generated: EXPRESSION,
  default: EXPRESSION,
  where: EXPRESSION,
  when: EXPRESSION,
  using: EXPRESSION,
  check: EXPRESSION,
  query: ["", ""],
  partitionBy: ["CREATE TABLE t () PARTITION BY ", ""],
  action: ["CREATE RULE r AS ON INSERT TO t ", ""],
  returns: ["CREATE FUNCTION f() RETURNS ", ""],
  sqlBody: ["CREATE FUNCTION f() ", ""],
};

interface TypeName {
  names: { String?: { sval?: string } }[];
  /** In bytes. */
  location: number;
}

function typeNamesIn(tree: unknown): TypeName[] {
  if (typeof tree !== "object" || tree === null) return [];
  const isTypeName = "names" in tree && "typemod" in tree && "location" in tree;
  return isTypeName ? [tree as TypeName] : Object.values(tree).flatMap(typeNamesIn);
}

/** Gives renamed types their new names inside SQL, as the server does in the expressions that it stores. */
export class TypeNameRewriter {
  private readonly parser: Parser;
  private readonly defaultSchema: string;
  private readonly newName: (type: QualifiedName) => QualifiedName | undefined;

  constructor(parser: Parser, defaultSchema: string, newName: (type: QualifiedName) => QualifiedName | undefined) {
    this.parser = parser;
    this.defaultSchema = defaultSchema;
    this.newName = newName;
  }

  apply(object: SchemaObject): SchemaObject {
    const lists = {
      ...("keys" in object && { keys: object.keys.map((key: IndexKey) => this.attributes(key)) }),
      ...(object.kind === "routine" && { arguments: object.arguments.map((each) => this.attributes(each)) }),
      ...("expressions" in object && { expressions: object.expressions?.map((each) => this.text(each, EXPRESSION)) }),
    };
    return { ...this.attributes(object), ...lists } as SchemaObject;
  }

  private attributes<T extends object>(holder: T): T {
    const entries = Object.entries(holder).map(([name, value]) => {
      const frame = FRAMES[name];
      return [name, frame && typeof value === "string" ? this.text(value, frame) : value];
    });
    return Object.fromEntries(entries);
  }

  private text(text: Sql, [before, after]: Frame): Sql {
    const statement = before + text + after;
    const renamed = this.typeNames(statement).flatMap((type) => {
      const replacement = this.replacement(type);
      return replacement === undefined ? [] : [{ ...type, replacement }];
    });
    if (renamed.length === 0) return text;
    const { tokens } = this.parser.scanSync(statement);
    let bytes = Buffer.from(statement);
    for (const { location, names, replacement } of renamed.sort((a, b) => b.location - a.location)) {
      // A qualified name is three tokens: the schema, a dot and the type.
      const last = tokens[tokens.findIndex(({ start }) => start === location) + 2 * (names.length - 1)];
      if (last)
        bytes = Buffer.concat([bytes.subarray(0, location), Buffer.from(replacement), bytes.subarray(last.end)]);
    }
    const rewritten = bytes.toString();
    return rewritten.slice(before.length, rewritten.length - after.length);
  }

  /** Finds no names in SQL that does not parse. The syntax error is reported later, if the plan needs that SQL. */
  private typeNames(statement: Sql): TypeName[] {
    try {
      return typeNamesIn(this.parser.parseSync(statement));
    } catch (error) {
      if (this.parser.hasSqlDetails(error)) return [];
      throw error;
    }
  }

  /** A name that was written with the default schema keeps it, so that the text still equals the model's. */
  private replacement({ names }: TypeName): Sql | undefined {
    const written = names.map((name) => quoteName(name.String?.sval ?? ""));
    const old = userTypeName(written.join("."), this.defaultSchema);
    const name = old && this.newName(old);
    if (!name) return undefined;
    const namesDefaultSchema = written.length > 1 && old.schema === this.defaultSchema;
    return namesDefaultSchema ? qualifiedName(name) : typeReference(name, this.defaultSchema);
  }
}
