import type { Compared } from "../auto/planning/comparing.js";
import { forEachInServer } from "../catalog/in-server.js";
import type { Connection } from "../connection/connection.js";
import { transaction } from "../connection/transaction.js";
import { Lookup } from "../plan/lookup.js";
import { idOf, schemaOf } from "../schema/ids.js";
import type { Column } from "../schema/objects.js";
import { quoteName, tableName } from "../schema/quote.js";
import { isInExpandedTable } from "./plan/notes.js";

/** A column as the undo wants it, and as the database has it now. */
interface Lifted {
  wanted: Column;
  present: Column;
}

function liftedColumns({ state, reconciled: { sides } }: Compared): Lifted[] {
  const recorded = new Lookup(schemaOf([...state.entries.values()].map((entry) => entry.declared)));
  return [...sides.to].flatMap(([id, wanted]) => {
    const from = sides.from.get(id);
    if (wanted.kind !== "column" || !wanted.notNull || from?.kind !== "column" || from.notNull) return [];
    const present = (sides.formerly.get(idOf(from)) as Column | undefined) ?? from;
    return isInExpandedTable(present, recorded) ? [{ wanted, present }] : [];
  });
}

/** The required columns that new code has left empty. To keep its rows, the undo of an expansion leaves them nullable. */
export async function columnsLeftEmpty(connection: Connection, compared: Compared): Promise<Column[]> {
  const lifted = liftedColumns(compared);
  if (lifted.length === 0) return [];
  const queries = lifted.map(
    ({ present }) =>
      `SELECT EXISTS (SELECT FROM ${tableName(present)} WHERE num_nulls(${quoteName(present.name)}) = 1)`,
  );
  const body = "EXECUTE item #>> '{}' INTO has_rows; answer := to_jsonb(has_rows);";
  const look = () => forEachInServer<boolean>(connection, queries, { declare: "has_rows boolean;", body });
  const answers = await transaction(connection, look, { readOnly: true });
  return lifted.filter((_each, at) => answers[at] === true).map(({ wanted }) => wanted);
}
