import { freshDatabase, type TestDatabase } from "../support/database.js";
import { type Files, type Outcome, type Project, scratchProject } from "../support/project.js";

export const IMPORTS = 'import { belongsTo, field, index, schema, sql } from "moult";\n';

/** A model file with one table, `weather`. */
export function weather(fields = "city: field.string(), wind: field.float()", options = "{}"): Files {
  return { "models.ts": `${IMPORTS}export const Weather = schema("weather", { ${fields} }, ${options});\n` };
}

export interface App extends Project {
  db: TestDatabase;
  /** Runs the command line with `DATABASE_URL` set. */
  migrate(...args: string[]): Promise<Outcome>;
  /** Every table, as `schema.name`. */
  tables(): Promise<string[]>;
}

/** A project whose config names `models.ts`, and an empty database for it. */
export async function app(files: Files = weather()): Promise<App> {
  const config = { "migrate.config.js": 'export default { schema: "models.ts" };\n' };
  const [db, project] = await Promise.all([freshDatabase(), scratchProject({ ...config, ...files })]);
  return {
    ...project,
    db,
    migrate: (...args) => project.run(args, { env: { DATABASE_URL: db.url } }),
    tables: () =>
      db.value(`SELECT ARRAY(SELECT schemaname || '.' || tablename FROM pg_tables
        WHERE schemaname NOT IN ('pg_catalog', 'information_schema') ORDER BY 1)`),
  };
}
