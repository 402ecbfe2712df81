import { partId, relationId } from "../../schema/ids.js";
import type { Column } from "../../schema/objects.js";
import { qualify, quoteName } from "../../schema/quote.js";
import { tableOf } from "../lookup.js";
import type { Statement } from "../statement.js";
import { identityClause } from "./column-definition.js";
import { alterTable, when } from "./rule.js";
import { changedOptionClauses } from "./sequences.js";

const alterColumn = (column: Column, action: string): Statement =>
  alterTable(tableOf(column), `ALTER COLUMN ${quoteName(column.name)} ${action}`);

export function dropIdentity(from: Column, to: Column): Statement[] {
  if (!from.identity || to.identity) return [];
  return [{ ...alterColumn(to, "DROP IDENTITY"), destroys: [relationId(from.schema, from.identity.sequence)] }];
}

export function setIdentity(from: Column, to: Column): Statement[] {
  const [before, after] = [from.identity, to.identity];
  if (!after) return [];
  const sequence = relationId(to.schema, after.sequence);
  if (!before) {
    // It takes the place of the column's default, and so waits until that is dropped.
    const creates = [sequence, partId("default", to, to.name)];
    return [{ ...alterColumn(to, `ADD ${identityClause(to, after)}`), creates }];
  }
  const clauses = changedOptionClauses(before.options, after.options, { retyped: from.type !== to.type });
  if (before.always !== after.always) clauses.unshift(`GENERATED ${after.always ? "ALWAYS" : "BY DEFAULT"}`);
  return when(
    clauses.length > 0 && alterColumn(to, clauses.map((clause) => `SET ${clause}`).join(" ")),
    before.sequence !== after.sequence && {
      sql: `ALTER SEQUENCE ${qualify(to.schema, before.sequence)} RENAME TO ${quoteName(after.sequence)}`,
      destroys: [relationId(from.schema, before.sequence)],
      creates: [sequence],
    },
  );
}
