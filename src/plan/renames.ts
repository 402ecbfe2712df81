import { idOf, schemaId } from "../schema/ids.js";
import type { Check, Column, Exclusion, ForeignKey, Index, Key, Sequence, Table, View } from "../schema/objects.js";
import { qualifiedName, quoteName } from "../schema/quote.js";
import { tableOf } from "./lookup.js";
import { swapName } from "./rules/aside.js";
import { alterTable, when } from "./rules/sql.js";
import { link, type Operation, type Statement } from "./statement.js";

export type Renamable = Table | View | Column | Index | Key | Exclusion | Check | ForeignKey | Sequence;

export interface Rename {
  from: Renamable;
  to: Renamable;
  /** Renames of one round are made as if at once, and each round sees the names that the last one gave. */
  round: number;
  /** It only makes room for another object, and is dropped afterwards. */
  displaced?: true;
}

function renameTo(object: Renamable, name: string): Statement {
  const [old, target] = [quoteName(object.name), quoteName(name)];
  switch (object.kind) {
    case "table":
    case "view":
      return alterTable(object, `RENAME TO ${target}`);
    case "column":
      return alterTable(tableOf(object), `RENAME COLUMN ${old} TO ${target}`);
    case "index":
    case "sequence":
      return { sql: `ALTER ${object.kind.toUpperCase()} ${qualifiedName(object)} RENAME TO ${target}` };
    default:
      return alterTable(tableOf(object), `RENAME CONSTRAINT ${old} TO ${target}`);
  }
}

function move(from: Renamable, to: Renamable): Statement[] {
  const moved = { schema: from.schema, name: to.name };
  return when(
    from.name !== to.name && renameTo(from, to.name),
    from.schema !== to.schema && {
      ...alterTable(moved, `SET SCHEMA ${quoteName(to.schema)}`),
      needs: [schemaId(to.schema)],
    },
  );
}

/** An object whose name another one takes goes by way of a name that nobody has. */
function roundOperations(renames: readonly Rename[]): Operation[] {
  const wanted = new Set(renames.map((rename) => idOf(rename.to)));
  const isInTheWay = ({ from }: Rename): boolean => wanted.has(idOf(from));
  const stopover = ({ from }: Rename): Renamable => ({ ...from, name: swapName(from.name) });
  const leg = (rename: Rename, from: Renamable, to: Renamable): Operation[] =>
    move(from, to).map((statement) => ({ ...statement, object: idOf(rename.to) }));
  const [displaced, others] = [renames.filter((each) => each.displaced), renames.filter((each) => !each.displaced)];
  return [
    ...displaced.flatMap((rename) => leg(rename, rename.from, rename.to)),
    ...others.filter(isInTheWay).flatMap((rename) => leg(rename, rename.from, stopover(rename))),
    ...others.flatMap((rename) => leg(rename, isInTheWay(rename) ? stopover(rename) : rename.from, rename.to)),
  ];
}

/** Renames come before all else and in one transaction, so that the rest of the plan knows only the new names. */
export function renameOperations(renames: readonly Rename[]): Operation[] {
  const rounds = [...new Set(renames.map((rename) => rename.round))];
  const operations: Operation[] = [];
  for (const round of rounds) {
    for (const each of roundOperations(renames.filter((rename) => rename.round === round))) {
      operations.push({ ...each, follows: operations.at(-1), priority: "first", recordsAtOnce: true, renames: true });
    }
  }
  if (operations.length > 1) {
    // No commit comes between the destruction of an id and its creation.
    link(operations[0], { destroys: ["old names"] });
    link(operations.at(-1), { creates: ["old names"] });
  }
  return operations;
}
