import type { Direction } from "../../../core/backend/migrations.js";
import type { Connection } from "../../connection/connection.js";
import type { Transition } from "../../generated/transitions.js";
import type { MigrationTrash } from "../../trash/migrations/migration-trash.js";
import { mayDropUsedObject } from "../../trash/migrations/statements.js";
import type { LoadedMigration } from "../migration.js";
import type { Statement } from "../sql/statement.js";

export interface TrashUse {
  direction: Direction;
  /** The very same file was rolled back. */
  isRedo: boolean;
  /** The trash has entries of the migration's `up`. */
  hasEntries: boolean;
}

/** Most migrations drop nothing, and never load the trash's code or read the trash. */
export class TrashOnDemand {
  /** Set once a statement has needed it. */
  loaded: MigrationTrash | undefined;
  private readonly connection: Connection;
  private readonly migration: LoadedMigration;
  private readonly use: TrashUse;

  constructor(connection: Connection, migration: LoadedMigration, use: TrashUse) {
    this.connection = connection;
    this.migration = migration;
    this.use = use;
  }

  /** Whether it has to see every statement, since any may bring a table or a column back. */
  get restores(): boolean {
    return this.use.isRedo || this.use.hasEntries;
  }

  concerns({ sql, drops }: Statement): boolean {
    if (this.loaded || this.restores || drops || mayDropUsedObject(sql)) return true;
    const transition = this.migration.transition as Transition | undefined;
    if (transition?.trash) return Object.keys(transition.trash.keeps[this.use.direction]).length > 0;
    return transition !== undefined && sql.includes("DROP");
  }

  async load(): Promise<MigrationTrash> {
    const { MigrationTrash } = await import("../../trash/migrations/migration-trash.js");
    this.loaded ??= new MigrationTrash(this.connection, this.migration, this.use);
    return this.loaded;
  }
}
