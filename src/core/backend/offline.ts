import type { Filter } from "../filter.js";
import type { BaseObject } from "../objects.js";
import type { PlanningOptions, StateOptions } from "../options.js";
import type { Plan } from "../plan/plan.js";
import type { Direction } from "./migrations.js";
import type { SchemaSource } from "./source.js";

export type RouteOptions = Pick<PlanningOptions, "online" | "expand">;

/** Plans from one declared schema to another, with no database. */
export interface OfflinePlanner<T extends BaseObject = BaseObject> {
  /** Plans as if a database had `from` just as it is declared. */
  plan(from: SchemaSource<T>, to: SchemaSource<T>, options: Filter & RouteOptions): Promise<Plan<T>>;
  /** Plans both ways, for a migration file. Gives nothing if the two schemas agree. */
  planMigration(
    from: SchemaSource<T>,
    to: SchemaSource<T>,
    options: { stateDir: string } & RouteOptions,
  ): Promise<GeneratedMigration<T> | undefined>;
  /** The generated migrations at which `up` or `rollback` would stop, after two branches were merged. */
  findClashes(options: StateOptions): Promise<MigrationClash[]>;
  /** With `takesSql`: gives a function that rewrites a statement so that it means the same when read back from a `.sql` file. */
  sqlFileEscaper?(): Promise<(sql: string) => string>;
}

/** What `gen.migration --auto` writes. */
export interface GeneratedMigration<T extends BaseObject = BaseObject> {
  up: Plan<T>;
  down: Plan<T>;
  /** JSON about the schema before and after, which goes into the file as it is. */
  transition: unknown;
  /** Brings the snapshot files to the new schema. */
  saveSnapshot(): Promise<void>;
}

/** A generated migration that would undo the change of another. */
export interface MigrationClash {
  version: string;
  name: string;
  file: string;
  direction: Direction;
  /** The id of the object that both touch. */
  object: string;
  /** A whole sentence. */
  message: string;
}
