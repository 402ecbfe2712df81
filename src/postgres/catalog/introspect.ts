import { tidy } from "../../core/compare.js";
import type { Filter } from "../../core/filter.js";
import type { Connection } from "../connection/connection.js";
import { transaction } from "../connection/transaction.js";
import { READERS, readerOf } from "../kinds/catalog.js";
import { filterSchema } from "../schema/filter.js";
import { idOf } from "../schema/ids.js";
import type { Kind, Observed, Schema, SchemaObject } from "../schema/objects.js";
import { belongsToTrash, trashPrefix } from "../trash/names.js";
import { addDependencies, type DependencyRow, dependencyQuery } from "./dependencies.js";
import type { Reader } from "./reader.js";
import { type Extent, readCatalog, type Scope, scopeOf } from "./scope.js";

interface CatalogRow extends Observed {
  addresses?: string;
}

/** Clears the columns of a row that are not attributes of its object. */
const NO_ATTRIBUTES = { addresses: null, owner: null, populated: null, position: null };

function toObject(kind: Kind, reader: Reader<Kind>, row: CatalogRow, scope: Scope): SchemaObject | undefined {
  const { owner, populated, position } = row;
  const object = tidy<SchemaObject>({ kind, ...row, ...NO_ATTRIBUTES });
  if (owner || populated || position) object.observed = tidy({ owner, populated, position });
  return reader.refine ? reader.refine(object, scope) : object;
}

/** Reads the catalog in one round trip, inside the caller's transaction. */
export async function readSchema(
  connection: Connection,
  extent: Extent & { dependencies?: boolean; kinds?: ReadonlySet<Kind> } = {},
): Promise<Schema> {
  const scope = scopeOf(connection, extent);
  const readers = (Object.keys(READERS) as Kind[]).flatMap((kind) => {
    const reader = readerOf(kind);
    return reader && (extent.kinds?.has(kind) ?? true) ? [[kind, reader] as const] : [];
  });
  const queries = readers.map(([, reader]) => reader.query(scope));
  const results = await readCatalog(
    connection,
    extent.dependencies ? [...queries, dependencyQuery(scope)] : queries,
    scope,
  );

  const trash = trashPrefix(connection);
  const objects = new Map<string, SchemaObject>();
  const idsByAddress = new Map<string, string>();
  for (const [at, [kind, reader]] of readers.entries()) {
    for (const row of results[at] as CatalogRow[]) {
      const object = toObject(kind, reader, row, scope);
      if (!object || belongsToTrash(object, trash)) continue;
      const id = idOf(object);
      objects.set(id, object);
      if (extent.dependencies) for (const address of row.addresses?.split(" ") ?? []) idsByAddress.set(address, id);
    }
  }
  if (extent.dependencies) addDependencies(objects, idsByAddress, results.at(-1) as DependencyRow[]);
  return objects;
}

/** Reads all user-defined objects, except the members of extensions and moult's own tables and trash. */
export async function introspect(connection: Connection, options: { filter?: Filter } = {}): Promise<Schema> {
  const schema = await transaction(connection, () => readSchema(connection, { dependencies: true }), {
    readOnly: true,
  });
  return filterSchema(schema, options.filter ?? {});
}
