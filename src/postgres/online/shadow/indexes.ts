/* The indexes that are built on shadow columns before the swap, which then only has to rename or attach them. */
import { generatedName } from "../../../core/names.js";
import { columnsOf } from "../../kinds/indexes/columns.js";
import { indexDefinition } from "../../kinds/indexes/definition.js";
import { needsNotNull } from "../../kinds/partitions/own-constraints.js";
import type { Context } from "../../plan/context.js";
import { sameColumnIn } from "../../plan/family.js";
import { tableOf } from "../../plan/lookup.js";
import { withColumnsRenamed } from "../../plan/renames/column-names.js";
import { shortHash } from "../../plan/statements/temporary-names.js";
import { idOf } from "../../schema/ids.js";
import type { Index, Key, QualifiedName, Sql } from "../../schema/objects.js";
import { indexOfKey } from "../index-building.js";
import { isNotExact, type Shadow } from "./shadow.js";

function onShadows(original: Index, names: ReadonlyMap<string, string>, context: Context): Index {
  const { parser } = context.facts;
  const renamed = (name: string): string => names.get(name) ?? name;
  const inSql = (sql: Sql | undefined): Sql | undefined => sql && parser && withColumnsRenamed(parser, sql, names);
  const index: Index = {
    ...original,
    keys: original.keys.map((key) => ({
      ...key,
      column: key.column && renamed(key.column),
      expression: inSql(key.expression),
    })),
    include: original.include?.map(renamed),
    where: inSql(original.where),
  };
  const hash = shortHash(idOf(original), index.unique, indexDefinition(index));
  return { ...index, name: generatedName("moult_new", hash, original.name) };
}

/** Whether the index uses a shadowed column, and all else that it uses is ready before the swap. */
function canBuildEarly(object: Index | Key, shadowed: ReadonlySet<string>, context: Context): boolean {
  const table = tableOf(object);
  const used = [...context.dependencies.ofNew(object), ...context.dependencies.namedInSql(object)];
  const changes = (id: string): boolean => context.isAdded(id) || (context.retyped.has(id) && !shadowed.has(id));
  const lacksNotNull =
    needsNotNull(object) && columnsOf(object).some((name) => !context.from.column(table, name)?.notNull);
  return used.some((id) => shadowed.has(id)) && !used.some(changes) && !lacksNotNull;
}

/** By the id of each index or key of a table and its partitions: its copy on these shadow columns of the table. */
export function earlyIndexes(table: QualifiedName, shadows: readonly Shadow[], context: Context): [string, Index][] {
  const names = new Map(shadows.map(({ to, name }) => [to.name, name]));
  return context.from.leavesOf(table).flatMap((leaf) => {
    const shadowed = new Set(shadows.map(({ to }) => sameColumnIn(to, leaf)));
    return context.to
      .partsOf(leaf, "index", "key")
      .filter((object) => canBuildEarly(object, shadowed, context))
      .map((object): [string, Index] => [
        idOf(object),
        onShadows(object.kind === "key" ? indexOfKey(object) : object, names, context),
      ]);
  });
}

/** One partial index for each table that holds rows, over those that are unconverted or lost something. Usually empty. */
export function markerIndexes(shadow: Shadow, context: Context): Index[] {
  return context.from.leavesOf(tableOf(shadow.from)).map((leaf) => ({
    kind: "index",
    schema: leaf.schema,
    table: leaf.name,
    name: generatedName("moult_new", shortHash(leaf.name, shadow.marker), "not_exact"),
    keys: [{ column: shadow.marker }],
    where: isNotExact(shadow),
  }));
}
