import { UNKNOWN_SCHEMA } from "../../../core/names.js";
import { quoteName } from "../../../model/quote-name.js";
import type { QualifiedName, RelationPart } from "../../schema/common.js";
import { qualifiedName, quoteBody, quoteText } from "../../schema/quote.js";
import { tableOf } from "../lookup.js";
import { alterTable, when } from "../statements/sql.js";
import type { Statement, TableLock } from "../statements/statement.js";

/** `SET SCHEMA`. A migration file does not know the default schema, so it calls `current_schema()` when it runs. */
function setSchemaSql(address: string, schema: string): string {
  const start = `ALTER ${address} SET SCHEMA `;
  if (schema !== UNKNOWN_SCHEMA) return start + quoteName(schema);
  return `DO ${quoteBody(`BEGIN EXECUTE ${quoteText(start)} || quote_ident(current_schema()); END`)}`;
}

/** Changes the name and then the schema. `addressOf` gives what follows `ALTER` for the object under a name. */
export function renameStatements(
  addressOf: (name: QualifiedName) => string,
  from: QualifiedName,
  to: QualifiedName,
  lockOf?: (name: QualifiedName) => TableLock,
): Statement[] {
  const renamed = { schema: from.schema, name: to.name };
  return when(
    from.name !== to.name && { sql: `ALTER ${addressOf(from)} RENAME TO ${quoteName(to.name)}`, lock: lockOf?.(from) },
    from.schema !== to.schema && { sql: setSchemaSql(addressOf(renamed), to.schema), lock: lockOf?.(renamed) },
  );
}

/** Makes a rule's `rename`, for a kind that `ALTER <noun> ... RENAME TO` renames. */
export function renameAs(noun: string): (from: QualifiedName, to: QualifiedName) => Statement[] {
  return (from, to) => renameStatements((name) => `${noun} ${qualifiedName(name)}`, from, to);
}

export function renameTable(from: QualifiedName, to: QualifiedName): Statement[] {
  const lockOf = (table: QualifiedName): TableLock => ({ table, mode: "ACCESS EXCLUSIVE" });
  return renameStatements((name) => `TABLE ${qualifiedName(name)}`, from, to, lockOf);
}

export function renameConstraint(from: RelationPart, to: RelationPart): Statement[] {
  return [alterTable(tableOf(from), `RENAME CONSTRAINT ${quoteName(from.name)} TO ${quoteName(to.name)}`)];
}
