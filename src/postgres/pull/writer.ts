import type { Binding, Call } from "../../model/source/code.js";
import type { Kind, ObjectOf } from "../schema/objects.js";
import type { Drafts } from "./draft.js";
import type { Inventory } from "./inventory.js";
import type { Namer, Naming, SharedFile } from "./namer.js";

/** What all writers share during one pull. */
export interface Pull {
  inventory: Inventory;
  namer: Namer;
  drafts: Drafts;
}

/** Constants that are named but have no code yet. `write` adds the code, after all constants of the pull are named. */
export interface Declarations {
  bindings: Binding[];
  write?(): void;
}

/** How `pull` writes one kind of object. */
export interface Writer {
  /** Left out for a kind that is written as an option of its parent. */
  declare?(pull: Pull): Declarations;
  /**
   * Differences that are not reported as gaps: the object is in the database and not in the models (`undeclared`),
   * the reverse (`implied`), or in both with other attributes (`changed`).
   */
  harmless?: readonly ("undeclared" | "implied" | "changed")[];
}

interface Standalone<T> {
  /** The default is a file for each object. */
  file?: SharedFile;
  /** How to name the constant. By default, it is named after the object's schema and name. */
  naming?(object: T, pull: Pull): Naming;
  /** Whether the object exists without a declaration, and so gets no constant. */
  isImplied?(object: T, inventory: Inventory): boolean;
  code(object: T, inventory: Inventory, drafts: Drafts): Call;
}

type NamedKind = Extract<ObjectOf<Kind>, { name: string }>["kind"];

/** A writer that declares one constant for each object of a kind. */
export function constantForEach<K extends NamedKind>(kind: K, how: Standalone<ObjectOf<K>>): Writer {
  function declare(pull: Pull): Declarations {
    const { inventory, namer, drafts } = pull;
    const objects = inventory.all(kind).filter((object) => !how.isImplied?.(object, inventory));
    const bound = objects.map((object) => {
      const named: ObjectOf<NamedKind> = object;
      const naming = how.naming?.(object, pull) ?? { schema: "schema" in named ? named.schema : undefined };
      return { object, binding: namer.bind(named, { ...naming, file: naming.file ?? how.file }) };
    });
    return {
      bindings: bound.map(({ binding }) => binding),
      write() {
        for (const { object, binding } of bound) binding.code = how.code(object, inventory, drafts);
      },
    };
  }
  return { declare };
}
