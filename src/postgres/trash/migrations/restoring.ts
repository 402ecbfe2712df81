/*
 * Brings entries back in a migration whose SQL runs as it is written. Whatever statement makes a table or a column
 * again, it gets its rows or values right after that statement, before the next one can add a constraint.
 */
import type { Connection } from "../../connection/connection.js";
import { withoutTriggers } from "../../online/batching.js";
import { words } from "../../plan/statements/sql.js";
import type { Sql } from "../../schema/objects.js";
import { qualifiedName, quoteName, quoteText } from "../../schema/quote.js";
import type { Entry, Subject } from "../entry.js";
import { asText } from "../printing.js";
import { dropEntrySql } from "../removal.js";
import { setCounterSql } from "../restore/counters.js";
import { keptOr, keptValue } from "../restore/lookup.js";
import { copyRowsSql, grantsSql } from "../restore/tables.js";
import { type LiveColumn, type LiveTable, liveTable } from "./from-catalog.js";

const sequenceOf = (table: Subject, column: string): Sql =>
  `pg_get_serial_sequence(${quoteText(qualifiedName(table))}, ${quoteText(column)})`;

function counterStatements({ counters = [] }: Entry, table: LiveTable): Sql[] {
  const own = counters.filter((counter) => table.columns.some(({ name }) => name === counter.column));
  return own.map((counter) => setCounterSql(sequenceOf(table, counter.column ?? ""), counter));
}

function valueStatements(entry: Entry, table: LiveTable, column: LiveColumn): Sql[] | undefined {
  const key = (entry.key ?? []).flatMap((name) => table.columns.find((each) => each.name === name) ?? []);
  if (key.length !== entry.key?.length || column.isGenerated) return undefined;
  const kept = keptValue(
    entry.relation,
    key.map(({ name, type }) => asText(quoteName(name), type)),
  );
  const rows = words(!table.isPartitioned && "ONLY", qualifiedName(table));
  const assignment = `UPDATE ${rows} SET ${quoteName(column.name)} =`;
  if (!column.identity)
    return [withoutTriggers(table, `${assignment} ${keptOr(kept, column.type)} WHERE ${kept} IS NOT NULL`)];
  // The numbers that `ADD COLUMN` gave to newer rows may be among the kept ones.
  const generated = (how: string): Sql =>
    `ALTER TABLE ${qualifiedName(table)} ALTER ${quoteName(column.name)} SET GENERATED ${how}`;
  return [
    ...counterStatements(entry, table),
    generated("BY DEFAULT"),
    withoutTriggers(table, `${assignment} ${keptOr(kept, column.type, `nextval(${sequenceOf(table, column.name)})`)}`),
    ...(column.identity === "a" ? [generated("ALWAYS")] : []),
  ];
}

/** A table that lacks some of the kept columns may yet get them. */
function rowStatements(entry: Entry, table: LiveTable): Sql[] | undefined {
  const isWhole = entry.columns.every(
    (kept) => kept.isGenerated || table.columns.some(({ name }) => name === kept.name),
  );
  return isWhole
    ? [
        copyRowsSql(
          table,
          table.columns.filter(({ isGenerated }) => !isGenerated),
          entry,
        ),
      ]
    : undefined;
}

export class Restorer {
  /** With the table that each has gone back to. */
  readonly restored = new Map<Entry, Subject>();
  readonly entries: readonly Entry[];
  private readonly connection: Connection;
  /** By the OID of each table that was there before the migration: the number of its last column. */
  private readonly lastColumns: ReadonlyMap<string, number>;

  private constructor(connection: Connection, entries: readonly Entry[], lastColumns: ReadonlyMap<string, number>) {
    this.connection = connection;
    this.entries = entries;
    this.lastColumns = lastColumns;
  }

  static async begin(connection: Connection, entries: readonly Entry[]): Promise<Restorer> {
    const { rows } = await connection.session.query<{ oid: string; last: number }>(
      "SELECT oid::text, relnatts::integer AS last FROM pg_class WHERE relkind IN ('r', 'p')",
    );
    return new Restorer(connection, entries, new Map(rows.map(({ oid, last }) => [oid, last])));
  }

  /** Call it after each statement, in its transaction. */
  async restoreWhatIsBack(): Promise<void> {
    for (const entry of this.entries.filter((each) => !this.restored.has(each))) {
      // The way back may or may not have taken a rename back by now.
      for (const name of [entry.source, entry.subject]) {
        const statements = this.restored.has(entry) ? undefined : await this.statementsFor(entry, name);
        if (!statements) continue;
        await this.run(statements);
        this.restored.set(entry, name);
      }
    }
  }

  /** Sets the counters and grants, which the last statements may have had to make room for, and removes the entries. */
  async finish(): Promise<void> {
    const { rows } = await this.connection.session.query<{ name: string }>(
      "SELECT rolname::text AS name FROM pg_roles",
    );
    const roles = new Set(rows.map(({ name }) => name));
    for (const [entry, name] of this.restored) {
      const table = await liveTable(this.connection, name);
      const hasCounted =
        entry.kind === "column" && table?.columns.some((each) => each.name === name.column && each.identity);
      const counters = table && !hasCounted ? counterStatements(entry, table) : [];
      const grants = table
        ? grantsSql(
            table,
            entry,
            roles,
            table.columns.map((column) => column.name),
          )
        : [];
      await this.run([...counters, ...grants, dropEntrySql(entry)]);
    }
  }

  private async run(statements: readonly Sql[]): Promise<void> {
    for (const sql of statements) await this.connection.session.script(sql);
  }

  private async statementsFor(entry: Entry, name: Subject): Promise<Sql[] | undefined> {
    const table = await liveTable(this.connection, name);
    const lastColumn = table && this.lastColumns.get(table.oid);
    if (!table || entry.kind === "values" || name.attribute !== undefined) return undefined;
    if (entry.kind === "sequence") return lastColumn === undefined ? [] : undefined;
    if (entry.kind === "table") return lastColumn === undefined ? rowStatements(entry, table) : undefined;
    const column = table.columns.find((each) => each.name === name.column);
    // A table that the migration has made again may be waiting for its rows.
    const isWaiting = this.entries.some(
      (each) =>
        each.kind === "table" && !this.restored.has(each) && qualifiedName(each.source) === qualifiedName(table),
    );
    return column && column.number > (lastColumn ?? 0) && !isWaiting
      ? valueStatements(entry, table, column)
      : undefined;
  }
}
