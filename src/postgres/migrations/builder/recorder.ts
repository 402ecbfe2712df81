import { MoultError } from "../../../core/errors.js";
import { isValidName, MAX_NAME_BYTES } from "../../../core/names.js";
import type { QualifiedName, SchemaObject } from "../../schema/objects.js";
import { qualifiedName, qualify, quoteName } from "../../schema/quote.js";
import type { Drop } from "../../trash/migrations/statements.js";
import type { Concurrently, ObjectName } from "./builder.js";
import { type Command, oneWay, type Renamed } from "./command.js";
import { Declarations } from "./declarations.js";

/** PostgreSQL would cut a longer name short without a word. */
export function checked(name: string): string {
  if (isValidName(name)) return name;
  throw new MoultError("invalid_migration", `${JSON.stringify(name)} is not a name.`, {
    hint: `Give a string of 1 to ${MAX_NAME_BYTES} bytes.`,
  });
}

export function quoted(name: string): string {
  return quoteName(checked(name));
}

/** A call as messages name it, such as `dropTable("posts")`. */
export function callOf(method: string, ...names: ObjectName[]): string {
  return `${method}(${names.map((name) => JSON.stringify(name)).join(", ")})`;
}

/** What the builder's methods share: names as SQL, and the making of commands. */
export class Recorder {
  readonly declared: Declarations;
  readonly add: (command: Command) => void;

  constructor(defaultSchema: string, add: (command: Command) => void) {
    this.declared = new Declarations(defaultSchema);
    this.add = add;
  }

  named(name: ObjectName): QualifiedName {
    if (typeof name === "object") return { schema: checked(name.schema), name: checked(name.name) };
    return { schema: this.declared.defaultSchema, name: checked(name) };
  }

  qualified(name: ObjectName): string {
    return qualifiedName(this.named(name));
  }

  inSchemaOf(other: ObjectName, name: string): string {
    return qualify(this.named(other).schema, checked(name));
  }

  change(call: string, from: SchemaObject[], to: SchemaObject[], options?: Concurrently): void {
    this.add({ kind: "change", call, from, to, concurrently: options?.concurrently });
  }

  /** A drop that was given only a name, and so cannot be reversed. */
  dropByName(call: string, drop: string | Drop): void {
    const remedy = "Give it the definition of what it drops";
    this.add(typeof drop === "string" ? oneWay(call, [drop], remedy) : { kind: "drop", call, drop, remedy });
  }

  rename(call: string, [from, to]: [string, string], side: (name: string) => Renamed): void {
    this.add({ kind: "rename", call, from: side(from), to: side(to) });
  }

  /** Renames a table, an index or a type in the schema of `beside`. */
  renameObject(call: string, keyword: string, beside: ObjectName, names: [string, string]): void {
    this.rename(call, names, (name) => ({
      source: `ALTER ${keyword} ${this.inSchemaOf(beside, name)} RENAME`,
      target: quoted(name),
    }));
  }

  /** Renames a column or a constraint. */
  renamePart(call: string, keyword: string, table: ObjectName, names: [string, string]): void {
    const start = `ALTER TABLE ${this.qualified(table)} RENAME ${keyword}`;
    this.rename(call, names, (name) => ({ source: `${start} ${quoted(name)}`, target: quoted(name) }));
  }
}
