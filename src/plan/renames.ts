import { idOf, schemaId } from "../schema/ids.js";
import type { Check, Column, Exclusion, ForeignKey, Index, Key, Sequence, Table, View } from "../schema/objects.js";
import { qualifiedName, quoteName } from "../schema/quote.js";
import { tableOf } from "./lookup.js";
import { swapName } from "./rules/aside.js";
import { alterTable, when } from "./rules/sql.js";
import { chain, type Operation, type Statement } from "./statement.js";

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
function roundStatements(renames: readonly Rename[]): (Statement & { object: string })[] {
  const wanted = new Set(renames.map((rename) => idOf(rename.to)));
  const parking = ({ from }: Rename): Renamable => ({ ...from, name: swapName(from.name) });
  const isInTheWay = (rename: Rename): boolean => !rename.displaced && wanted.has(idOf(rename.from));
  const of = (rename: Rename, statements: Statement[]): (Statement & { object: string })[] =>
    statements.map((statement) => ({ ...statement, object: idOf(rename.to) }));
  const [displaced, others] = [renames.filter((each) => each.displaced), renames.filter((each) => !each.displaced)];
  return [
    ...displaced.flatMap((rename) => of(rename, move(rename.from, rename.to))),
    ...others.filter(isInTheWay).flatMap((rename) => of(rename, move(rename.from, parking(rename)))),
    ...others.flatMap((rename) => of(rename, move(isInTheWay(rename) ? parking(rename) : rename.from, rename.to))),
  ];
}

/** Renames come before all else and in one transaction, so that the rest of the plan knows only the new names. */
export function renameOperations(renames: readonly Rename[]): Operation[] {
  const rounds = [...new Set(renames.map((rename) => rename.round))];
  const statements = rounds.flatMap((round) => roundStatements(renames.filter((rename) => rename.round === round)));
  const operations = chain(statements, undefined);
  for (const [at, operation] of operations.entries()) {
    Object.assign(operation, { object: statements[at]?.object, priority: "first", recordsAtOnce: true, renames: true });
  }
  if (operations.length > 1) {
    Object.assign(operations[0] as Operation, { destroys: ["old names"] });
    Object.assign(operations.at(-1) as Operation, { creates: ["old names"] });
  }
  return operations;
}
