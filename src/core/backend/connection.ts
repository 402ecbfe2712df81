import type { Reporter } from "../events.js";
import type { Filter } from "../filter.js";
import type { BaseObject, ObjectsById } from "../objects.js";
import type { PlanningOptions, ScopeOptions } from "../options.js";
import type { Plan } from "../plan/plan.js";
import type { Hazard } from "../plan/step.js";
import type { HistoryStore, Run } from "./history.js";
import type { MigrationRunner } from "./migrations.js";
import type { PreparedPlan, PreparedUndo, SavedContent, SchemaSync } from "./plans.js";
import type { SchemaSource } from "./source.js";
import type { TrashStore } from "./trash.js";

/** The source text of models for what a database holds. */
export interface PulledModels {
  /** The text of each file, by its name without an extension. */
  files: ReadonlyMap<string, string>;
  /** How many models and other objects the files declare. */
  declarations: number;
  /** One line for each thing that the models leave out. */
  unsupported: string[];
}

/** Something that an `expand` run has left for old code, and that the next plain run removes or tightens. */
export interface Expansion {
  /** The name of the table, column, collection or field, such as `users.name`. */
  name: string;
  /** What stands there for now, such as `is also called full_name`. */
  description: string;
}

/** One schema of one database, connected. */
export interface Connection<T extends BaseObject = BaseObject> {
  /** What its plans have as their `backend`. */
  readonly backend?: Plan["backend"];
  /** Names the database for people, with no password. */
  readonly label: string;
  /** Holds the history, and the objects that name no schema. */
  readonly defaultSchema: string;
  readonly report: Reporter;
  readonly history: HistoryStore;
  readonly trash: TrashStore;

  /** Runs `work` under the migration lock, after any other run on this schema has ended. */
  withLock<R>(work: () => Promise<R>): Promise<R>;
  /** Whether any process holds the migration lock. */
  isLocked(): Promise<boolean>;

  /** Pairs this database with the schema that it should have. Nothing is read yet. */
  syncWith(source: SchemaSource<T>, options: ScopeOptions & PlanningOptions): Promise<SchemaSync<T>>;
  /** Checks a saved plan against the data again. Gives nothing if the schema has changed since it was saved. */
  reopenPlan(saved: SavedContent<T>, options: Pick<PlanningOptions, "allow">): Promise<PreparedPlan<T> | undefined>;
  /** Plans the undo of an `auto` run, from the database as it is now. */
  planUndo(run: Run, options: PlanningOptions): Promise<PreparedUndo<T>>;
  /**
   * What undoing these `auto` runs, newest first, would lose of the data that is there now. It also warns of what the
   * trash cannot give back.
   */
  undoLosses(runs: readonly Run[], options: PlanningOptions): Promise<Hazard[]>;
  /** What the snapshot has as expanded, by name. */
  listExpansions(): Promise<Expansion[]>;
  /** Loads what runs migration files. */
  migrationRunner(): Promise<MigrationRunner>;

  /** Reads the objects that the database holds. */
  introspect(filter: Filter): Promise<ObjectsById<T>>;
  /** Writes models for them, as one file or as a file for each table. */
  pullModels(filter: Filter, layout: "file" | "folder"): Promise<PulledModels>;
  /** The schemas that could be tenants, by name. */
  listSchemas(): Promise<string[]>;
}
