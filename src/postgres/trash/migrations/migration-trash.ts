import type { Direction } from "../../../core/backend/migrations.js";
import { RefusedError } from "../../../core/errors.js";
import type { Connection } from "../../connection/connection.js";
import { findDatabaseError } from "../../connection/errors.js";
import { transaction } from "../../connection/transaction.js";
import type { Transition } from "../../generated/transitions.js";
import type { LoadedMigration } from "../../migrations/migration.js";
import type { Statement } from "../../migrations/sql/statement.js";
import { SHADOW_TRIGGER_PREFIX } from "../../online/batching.js";
import { qualifiedName } from "../../schema/quote.js";
import { type Entry, isRestorable, subjectName } from "../entry.js";
import type { Finding } from "../keep/find.js";
import { currentTrash, removeUnfinished } from "../removal.js";
import { wayAround } from "../restore/notes.js";
import { migrationToken } from "../tokens.js";
import { findingsOfDrop, usedObjectsDroppedBy } from "./from-catalog.js";
import { copyEarly, dropOutdatedCopies, type EarlyCopy, keepBefore, type MigrationRun } from "./keeping.js";
import { Restorer } from "./restoring.js";
import { mayDropUsedObject, statementsHash } from "./statements.js";
import { keepingFor } from "./transition.js";

const INTEGRITY_VIOLATION = "23";

/** What the trash does around the statements of one direction of one migration. */
export class MigrationTrash {
  /** The names of what it has kept. */
  readonly kept = new Set<string>();
  private readonly run: MigrationRun;
  private readonly transition: Transition | undefined;
  private readonly direction: Direction;
  /** The very same file was rolled back, so to run it again undoes that rollback. */
  private readonly isRedo: boolean;
  private readonly copies = new Map<Statement["sql"], EarlyCopy[]>();
  private restorer: Restorer | undefined;
  private hasBegun = false;

  constructor(connection: Connection, migration: LoadedMigration, options: { direction: Direction; isRedo: boolean }) {
    this.run = { connection, token: migrationToken(migration.version), byRollback: options.direction === "down" };
    this.transition = migration.transition as Transition | undefined;
    this.direction = options.direction;
    this.isRedo = options.isRedo;
  }

  /** Call it outside any transaction, before each attempt at one. `all` has the migration's statements, if they are known. */
  async begin(all: readonly Statement[] | undefined): Promise<void> {
    const { connection, token, byRollback } = this.run;
    const { entries } = await currentTrash(connection);
    if (!this.hasBegun && entries.some(({ unfinished }) => unfinished)) await removeUnfinished(connection);
    this.hasBegun = true;
    // A statement of the user's own might add again the rows that come back.
    const restores =
      byRollback || (this.isRedo && connection.keepFor !== undefined && all !== undefined && this.isAllPlanned(all));
    const own = entries.filter(
      (entry) => entry.run === token && Boolean(entry.byRollback) !== byRollback && isRestorable(entry),
    );
    this.restorer = restores && own.length > 0 ? await Restorer.begin(connection, own.toReversed()) : undefined;
  }

  /** Call it outside any transaction. It copies the large columns that these statements drop, while writers go on. */
  async copyLargeColumns(statements: readonly Statement[]): Promise<void> {
    const { connection } = this.run;
    const dropsValues = (sql: string): boolean => sql.includes("DROP COLUMN") || sql.includes(SHADOW_TRIGGER_PREFIX);
    for (const statement of statements.filter(({ sql }) => !this.copies.has(sql) && dropsValues(sql))) {
      const findings = await transaction(connection, () => this.findingsOf(statement), { readOnly: true });
      const copies: EarlyCopy[] = [];
      this.copies.set(statement.sql, copies);
      for (const finding of findings) copies.push(...[(await copyEarly(this.run, finding)) ?? []].flat());
    }
  }

  /** Runs a statement by `send`. `atomically` runs work in the statement's transaction, or else in one of its own. */
  async around(
    statement: Statement,
    send: (sql: string) => Promise<void>,
    atomically: <T>(work: () => Promise<T>) => Promise<T>,
  ): Promise<void> {
    const wrapping = await atomically(async () => {
      await dropOutdatedCopies(this.run, [...this.copies.values()].flat());
      const findings = await this.findingsOf(statement);
      if (findings.length === 0) return undefined;
      this.noteKept(findings);
      return keepBefore(this.run, findings, { isBatched: statement.batchedOver !== undefined });
    });
    await send(wrapping?.instead ?? statement.sql);
    await atomically(async () => {
      await wrapping?.after();
      await this.restorer?.restoreWhatIsBack();
    });
  }

  /** Call it in the migration's last transaction. */
  async finish(): Promise<void> {
    const { connection } = this.run;
    await this.restorer?.finish();
    const left = this.restorer?.entries.filter((entry) => !this.restorer?.restored.has(entry)) ?? [];
    for (const { subject, relation } of this.direction === "down" ? left : []) {
      const name = subjectName(subject, connection.server.defaultSchema);
      const message = `The migration's way back has no place for what the trash has of ${name}. It stays in ${qualifiedName(relation)}.`;
      connection.report({ type: "warning", message });
    }
  }

  /** Clears away an early copy. With `isUndone` nothing is committed, so a clash with what came back is a refusal. */
  async failed(error: unknown, { isUndone }: { isUndone: boolean }): Promise<RefusedError | undefined> {
    if (this.copies.size > 0) await removeUnfinished(this.run.connection).catch(() => {});
    const cause = findDatabaseError(error);
    const entries: readonly Entry[] = this.restorer?.entries ?? [];
    if (!isUndone || entries.length === 0 || !cause?.sqlState.startsWith(INTEGRITY_VIOLATION)) return undefined;
    const message = `What comes back from the trash would break a constraint, so nothing was changed: ${cause.message}`;
    return new RefusedError("refused", message, { hint: wayAround(entries), cause });
  }

  private isAllPlanned(all: readonly Statement[]): boolean {
    if (!this.transition) return all.every(({ isFromBuilder }) => isFromBuilder);
    return this.transition.trash?.hashes.up === statementsHash(all.map(({ sql }) => sql));
  }

  private noteKept(findings: readonly Finding[]): void {
    const { keepFor, server } = this.run.connection;
    const data = findings.filter(({ kind }) => kind === "table" || kind === "column" || kind === "values");
    for (const { subject } of keepFor === undefined ? [] : data)
      this.kept.add(subjectName(subject, server.defaultSchema));
  }

  private async findingsOf({ sql, drops }: Statement): Promise<Finding[]> {
    const { connection } = this.run;
    const { direction, transition } = this;
    const known =
      drops ??
      (transition && keepingFor(transition, { direction, sql, defaultSchema: connection.server.defaultSchema }));
    if (Array.isArray(known)) return known;
    if (known) return findingsOfDrop(connection, known);
    return mayDropUsedObject(sql) ? usedObjectsDroppedBy(sql) : [];
  }
}
