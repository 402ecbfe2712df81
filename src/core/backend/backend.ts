import type { Filter } from "../filter.js";
import type { BaseObject, ObjectsById } from "../objects.js";
import type { ConnectionOptions, DatabaseOptions, DropOptions } from "../options.js";
import type { Connection } from "./connection.js";
import type { Describer } from "./describer.js";
import type { Entity } from "./entities.js";
import type { MigrationReader } from "./migrations.js";
import type { OfflinePlanner } from "./offline.js";
import type { SchemaSource } from "./source.js";

/** What reading a project's settings has to know about database URLs. */
export interface UrlRules {
  /** Makes a path in the URL absolute, starting from `folder`. A URL with no path comes back as it is. */
  resolveUrl(url: string, folder: string): string;
  /** The URL that the database's own environment variables put in place of the config's URLs, if they do. */
  urlFromEnvironment(configured: readonly string[]): string | undefined;
  /** Whether those variables name a database, rather than only a server. */
  environmentNamesDatabase(): boolean;
}

/**
 * One kind of database. `T` is the type of its schema objects.
 *
 * Every command loads every back end, so a method that needs much code is asynchronous and imports it when called.
 */
export interface Backend<T extends BaseObject = BaseObject> extends UrlRules {
  /** The schema of models that name none, where there is neither a connection nor a prefix to say. */
  readonly defaultSchema: string;
  /** The module that exports the type of its migrations' builder. */
  readonly builderModule: string;
  /** Whether its migrations may be SQL. If not, a generated one holds only the change of schema. */
  readonly takesSql: boolean;
  /** Whether this is a URL with one of its schemes, or a client of one of its drivers. */
  handles(db: unknown): boolean;
  /** Names a URL's database for people. It never holds a password, even if the URL is malformed. */
  urlLabel(url: string): string;
  /** The bare name of a URL's database, which a user types to confirm a drop. */
  databaseName(url: string): string;

  /** Connects, runs `work`, and closes or gives back the connection however that ends. */
  withConnection<R>(
    db: unknown,
    options: ConnectionOptions,
    work: (connection: Connection<T>) => Promise<R>,
  ): Promise<R>;
  /** Creates the database. Gives false if it was there already. */
  createDatabase(url: string, options: DatabaseOptions): Promise<boolean>;
  /** Drops the database with all its data. Gives false if it was not there. */
  dropDatabase(url: string, options: DropOptions): Promise<boolean>;

  /** The schema that a user's models declare. */
  fromModels(models: object, defaultSchema: string): Promise<SchemaSource<T>>;
  /** The schema in a project's snapshot files. They name no default schema. */
  fromSnapshotFiles(stateDir: string): Promise<SchemaSource<T>>;
  /** Whether it wrote the snapshot files in this folder. The default back end need not say. */
  hasSnapshotFiles?(stateDir: string): Promise<boolean>;
  /** Loads what plans with no database. */
  offlinePlanner(): Promise<OfflinePlanner<T>>;
  /** Loads what turns migration files into scripts. */
  migrationReader(defaultSchema: string): Promise<MigrationReader>;

  /** Loads what names and defines its objects in a printed plan. */
  describer(): Promise<Describer<T>>;
  /** The tables among these objects that pass the filter, in the order that a diagram draws them. */
  entitiesOf(objects: ObjectsById<T>, defaultSchema: string, filter?: Filter): Promise<Entity[]>;
  /** What to print below the message of one of its own errors, such as the statement. Any other error has nothing. */
  errorFacts(error: unknown): [name: string, text: string][];
}
