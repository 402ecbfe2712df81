import type { Direction } from "../../../core/backend/migrations.js";
import { inDefaultSchema, type Transition } from "../../generated/transitions.js";
import { takesRenamedFrom } from "../../plan/renames/renames.js";
import { idOf, topLevelIdOf } from "../../schema/ids.js";
import type { SchemaObject, Sql } from "../../schema/objects.js";
import type { Keeping } from "../keep/keeping.js";
import { type Drop, dropOf, dropSql, statementsHash } from "./statements.js";

/** The tables and columns that a direction drops. The rows of a partition may move to another, so those are left out. */
export function dropsIn({ before, after }: Transition, direction: Direction): Drop[] {
  const [from, to] = direction === "up" ? [before, after] : [after, before];
  const renamed = after.flatMap((object) =>
    takesRenamedFrom(object) && object.hints?.renamedFrom
      ? [object, { ...object, name: object.hints.renamedFrom }]
      : [],
  );
  const staying = new Set([...to, ...renamed].map(idOf));
  const goes = (object: SchemaObject): boolean => !staying.has(idOf(object));
  const tables = new Set(
    from
      .filter((object) => object.kind === "table")
      .filter((table) => !to.some((each) => idOf(each) === idOf(table)))
      .map(idOf),
  );
  const partitions = new Set(from.filter(({ kind }) => kind === "partition").map(topLevelIdOf));
  return from
    .filter((object) => goes(object) && !partitions.has(topLevelIdOf(object)))
    .filter(
      (object) =>
        object.kind === "table" || (object.kind === "column" && !object.generated && !tables.has(topLevelIdOf(object))),
    )
    .flatMap((object) => dropOf(object) ?? []);
}

/** What a generated migration has to keep for a statement. A file of moult 0.1.0 does not say, so there it is its drops. */
export function keepingFor(
  transition: Transition,
  { direction, sql, defaultSchema }: { direction: Direction; sql: Sql; defaultSchema: string },
): Keeping[] | Drop | undefined {
  const found = transition.trash
    ? transition.trash.keeps[direction][statementsHash([sql])]
    : dropsIn(transition, direction).find((drop) => dropSql(drop) === sql);
  return found && inDefaultSchema(found, defaultSchema);
}
