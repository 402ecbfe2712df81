import type { Binding } from "../../model/source/code.js";
import { constantName, fileName, Names, RESERVED } from "../../model/source/names.js";
import { idOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import type { Inventory } from "./inventory.js";

const SHARED_FILES = ["database", "types", "sequences", "functions"] as const;

/** A file that holds many declarations, when each table gets a file of its own. */
export type SharedFile = (typeof SHARED_FILES)[number];

export interface Naming {
  /** Goes before the name, unless it is the default schema. */
  schema?: string;
  /** The word to name the constant after. The default is the object's name. */
  noun?: string;
  /** Goes after the name if that is taken. The default is the object's kind. */
  suffix?: string;
  /** The default is a file of its own. */
  file?: string;
}

/** Names the constants and files of one pull. */
export class Namer {
  private readonly constants = new Names(RESERVED);
  private readonly files = new Names([...RESERVED, "index", ...SHARED_FILES]);

  constructor(private readonly inventory: Inventory) {}

  constant(text: string, suffix: string): string {
    return this.constants.take(constantName(text, suffix), constantName(`${text} ${suffix}`, suffix));
  }

  /** Gives an object its constant, which has no code yet. */
  bind(object: SchemaObject & { name: string }, { schema, noun, suffix, file }: Naming): Binding {
    const prefix = this.inventory.schemaOption(schema) ?? "";
    const ownFile = fileName(`${prefix} ${object.name}`);
    const name = this.constant(`${prefix} ${noun ?? object.name}`, suffix ?? object.kind);
    const binding = { name, file: file ?? this.files.take(ownFile, `${ownFile}_${object.kind}`), code: null };
    this.inventory.bindings.set(idOf(object), binding);
    return binding;
  }
}
