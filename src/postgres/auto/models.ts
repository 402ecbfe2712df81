import { MoultError } from "../../core/errors.js";
import type { Filter } from "../../core/filter.js";
import { hashOf } from "../../core/hash.js";
import { groupBy } from "../../core/lists.js";
import { hidePasswords } from "../../core/passwords.js";
import { BUILD } from "../../core/version.js";
import { filterSchema } from "../schema/filter.js";
import { schemaInId, schemaOf, topLevelIdOf } from "../schema/ids.js";
import type { Raw, Schema } from "../schema/objects.js";
import type { Source } from "../sources.js";

/** The schema that the models describe. */
export interface Desired {
  /** Each top-level object is followed by its parts. */
  objects: Schema;
  /** By the id of each top-level object: a hash of it and its parts. */
  hashes: ReadonlyMap<string, string>;
  /** The schemas that the objects are in or point at. */
  schemas: string[];
  /** By the id of each top-level object: the declaration that it came from. */
  origins: ReadonlyMap<string, string>;
}

export function schemasOf(ids: Iterable<string>): string[] {
  return [...new Set([...ids].map(schemaInId))].filter((schema) => schema !== undefined);
}

export function desiredFrom(objects: Schema, origins: ReadonlyMap<string, string> = new Map()): Desired {
  const groups = groupBy(objects.values(), topLevelIdOf);
  const schemas = new Set(schemasOf(groups.keys()));
  for (const object of objects.values()) {
    if (object.kind === "foreignKey") schemas.add(object.references.schema);
    if (object.kind === "defaultPrivileges" && object.schema) schemas.add(object.schema);
  }
  const hashes = new Map([...groups].map(([id, group]) => [id, hashOf(group)]));
  return { objects: schemaOf([...groups.values()].flat()), hashes, schemas: [...schemas], origins };
}

/** Each run stores this, so that `forwardOnly` can recognise the models of an earlier run. */
export function modelsHash({ hashes }: Desired): string {
  return hashOf([...hashes.values()].sort());
}

/** A raw object's SQL is printed in plans and kept in the snapshot, so it must not have a password in it. */
function refusePassword({ name, create, drop }: Raw): void {
  if ([create, drop].every((text) => hidePasswords(text) === text)) return;
  throw new MoultError("invalid_model", `The raw object ${JSON.stringify(name)} has a password in it.`, {
    hint: "moult would print and store it. Run that statement in a timestamped migration instead.",
  });
}

/** Applies the filter. It refuses an `include` that matches nothing, since a typo would read as "up to date". */
export function chosenModels(schema: Schema, filter: Filter): Schema {
  const chosen = filterSchema(schema, filter);
  for (const object of chosen.values()) if (object.kind === "raw") refusePassword(object);
  if (chosen.size > 0 || schema.size === 0 || !filter.include?.length) return chosen;
  throw new MoultError("invalid_option", `include (${filter.include.join(", ")}) leaves none of the models.`, {
    hint: "A pattern is the name of a schema or a table, or schema.table, with * for any text.",
  });
}

/** The models of one run. They are compiled when first needed, and only once. */
export class RunModels {
  private readonly source: Source;
  private readonly filter: Filter;
  private compiled: Promise<Desired> | undefined;

  /** Changes whenever the compiled models would, and costs far less. It is missing if the source has none. */
  readonly checksum: string | undefined;

  constructor(source: Source, { include, exclude }: Filter) {
    this.source = source;
    this.filter = { include, exclude };
    const checksum = source.checksum?.();
    this.checksum = checksum && hashOf([BUILD, include, exclude, checksum]);
  }

  get isCompiled(): boolean {
    return this.compiled !== undefined;
  }

  desired(): Promise<Desired> {
    this.compiled ??= this.source
      .read()
      .then(({ objects, origins }) => desiredFrom(chosenModels(objects, this.filter), origins));
    return this.compiled;
  }
}
