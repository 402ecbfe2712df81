import { fitsName } from "../../../core/names.js";
import type { Context } from "../../plan/context.js";
import { underlying } from "../../plan/conversions/conversion.js";
import { tableOf } from "../../plan/lookup.js";
import { parameterActions, words } from "../../plan/statements/sql.js";
import type { Statement } from "../../plan/statements/statement.js";
import type { Column, Default, Identity } from "../../schema/objects.js";
import { qualify, quoteName } from "../../schema/quote.js";
import { chosenSequenceOptions } from "../../schema/sequences.js";
import { typeParts } from "../../schema/types.js";
import { alterColumnOnly, defaultClause } from "../defaults/rules.js";
import { optionClauses } from "../sequences/rules.js";

/**
 * Whether an identity's sequence has the default name, `table_column_seq`. `SEQUENCE NAME` is then left out, so the
 * server can choose another name if that one is taken.
 */
export function hasUsualSequenceName({ table, name, identity }: Column): boolean {
  const usualName = `${table}_${name}_seq`;
  return identity?.sequence === usualName && fitsName(usualName);
}

export function identityClause(column: Column, identity: Identity): string {
  const options = words(
    !hasUsualSequenceName(column) && `SEQUENCE NAME ${qualify(column.schema, identity.sequence)}`,
    ...optionClauses(chosenSequenceOptions(column.type, identity.options)),
  );
  return words("GENERATED", identity.always ? "ALWAYS" : "BY DEFAULT", "AS IDENTITY", options && `(${options})`);
}

export function typeClause(column: Column): string {
  return words(column.type, column.collation && `COLLATE ${column.collation}`);
}

/** What follows a column's name in `CREATE TABLE`. */
export function columnDefinition(column: Column, preset?: Default): string {
  return words(
    typeClause(column),
    column.notNull && !column.identity && "NOT NULL",
    preset && defaultClause(preset.expression),
    column.identity && identityClause(column, column.identity),
    column.generated && `GENERATED ALWAYS AS (${column.generated}) ${column.virtual ? "VIRTUAL" : "STORED"}`,
  );
}

export function namedDefinition(column: Column, preset?: Default): string {
  return `${quoteName(column.name)} ${columnDefinition(column, preset)}`;
}

function usualStorage(column: Column, context: Context): string {
  if (context.facts.version >= 160000) return "DEFAULT";
  const { base } = underlying(column.type, context.to, context);
  return ["numeric", "inet", "cidr"].includes(base) && !typeParts(column.type).array ? "MAIN" : "EXTENDED";
}

type Settings = Pick<Column, "storage" | "compression" | "statistics" | "parameters">;

function hasSettings({ storage, compression, statistics, parameters }: Settings): boolean {
  return (storage ?? compression ?? statistics ?? parameters) !== undefined;
}

/** Sets a column's storage, compression, statistics target and options, which `columnDefinition` leaves out. */
export function settingStatements(from: Settings, to: Column, context: Context): Statement[] {
  if (!hasSettings(from) && !hasSettings(to)) return [];
  const blocking = [
    from.storage !== to.storage && `SET STORAGE ${to.storage?.toUpperCase() ?? usualStorage(to, context)}`,
    from.compression !== to.compression && `SET COMPRESSION ${to.compression ?? "default"}`,
  ];
  const harmless = [
    from.statistics !== to.statistics && `SET STATISTICS ${to.statistics ?? -1}`,
    ...parameterActions(from.parameters, to.parameters),
  ];
  const alter = (actions: (string | false)[]): Statement[] =>
    actions.flatMap((action) => (action ? [alterColumnOnly(to, action, context)] : []));
  const lock = { table: tableOf(to), mode: "SHARE UPDATE EXCLUSIVE" } as const;
  return [...alter(blocking), ...alter(harmless).map((statement) => ({ ...statement, lock }))];
}
