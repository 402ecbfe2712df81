/** A `MongoClient`. Structural, so that a project on PostgreSQL needs none of the driver's types. */
export interface MongoClientLike {
  db(name?: string): unknown;
  startSession(): unknown;
}

/** The driver's `Db`. */
export interface DbLike {
  readonly databaseName: string;
  collection(name: string): unknown;
}

/** A `mongodb://` or `mongodb+srv://` URL, a `MongoClient` or a `Db`. */
export type MongoDatabase = string | MongoClientLike | DbLike;

function has(value: unknown, ...keys: string[]): boolean {
  return typeof value === "object" && value !== null && keys.every((key) => key in value);
}

export function isDb(db: unknown): db is DbLike {
  return has(db, "databaseName", "collection");
}

export function isMongoDatabase(db: unknown): db is Exclude<MongoDatabase, string> | `mongodb${string}` {
  if (typeof db === "string") return /^\s*mongodb(?:\+srv)?:/i.test(db);
  return isDb(db) || has(db, "db", "startSession");
}
