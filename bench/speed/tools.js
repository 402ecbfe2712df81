// One schema in each tool's words: tables of ten columns, with a unique index and a foreign key to the table before.
// `added` lists more integer columns for the first table. TypeORM, MikroORM and knex run as plain JavaScript,
// which spares them a TypeScript loader.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { MIGRATE, ROOT } from "../support/harness.js";

export const PEER_PACKAGES = join(ROOT, "bench/peers/node_modules");
export const COLUMNS_PER_TABLE = 10;

export function installPeers() {
  if (!existsSync(PEER_PACKAGES)) execSync("npm ci", { cwd: dirname(PEER_PACKAGES), stdio: "inherit" });
}

const TEXTS = ["name", "note", "city"];
const NUMBERS = ["a", "b", "c", "d", "e"];

function eachTable(count, added, write) {
  const table = (at) => write(`t${at}`, `t${Math.max(at - 1, 0)}`, at === 0 ? [...NUMBERS, ...added] : NUMBERS);
  return Array.from({ length: count }, (_, at) => table(at)).join("\n");
}

const each = (names, write) => names.map((name) => `${name}: ${write(name)},`).join(" ");

const moult = {
  args: [MIGRATE, "auto"],
  files: (count, added) => ({
    // Real projects have one, and it costs moult time whenever it bundles.
    "tsconfig.json": '{ "compilerOptions": { "strict": true } }',
    "migrate.config.ts": 'import { defineConfig } from "moult";\nexport default defineConfig({ schema: "models.ts" });',
    "models.ts": `import { belongsTo, field, index, schema } from "moult";\n${eachTable(
      count,
      added,
      (name, parent, numbers) => `export const ${name} = schema("${name}", {
        ${each(TEXTS, () => "field.string()")} ${each(numbers, () => "field.integer()")}
        parent: belongsTo(() => ${parent}, { index: false }),
      }, { indexes: [index("name", { unique: true })] });`,
    )}`,
  }),
};

const drizzle = {
  packages: PEER_PACKAGES,
  args: [join(PEER_PACKAGES, "drizzle-kit/bin.cjs"), "push", "--force"],
  files: (count, added) => ({
    "drizzle.config.ts": `export default {
      dialect: "postgresql", schema: "./schema.ts", dbCredentials: { url: process.env.DATABASE_URL } };`,
    "schema.ts": `import { bigint, bigserial, integer, pgTable, uniqueIndex, varchar } from "drizzle-orm/pg-core";
      ${eachTable(
        count,
        added,
        (name, parent, numbers) => `export const ${name} = pgTable("${name}", {
          id: bigserial({ mode: "number" }).primaryKey(),
          ${each(TEXTS, () => "varchar({ length: 255 })")} ${each(numbers, () => "integer()")}
          parent_id: bigint({ mode: "number" }).references(() => ${parent}.id),
        }, (table) => [uniqueIndex("${name}_name_index").on(table.name)]);`,
      )}`,
  }),
};

const typeorm = {
  packages: PEER_PACKAGES,
  args: ["sync.js"],
  files: (count, added) => ({
    "sync.js": `const { DataSource, EntitySchema } = require("typeorm");
      const entities = [${eachTable(
        count,
        added,
        (name, parent, numbers) => `new EntitySchema({ name: "${name}",
          columns: { id: { type: "bigint", primary: true, generated: true },
            ${each(TEXTS, () => '{ type: "varchar", length: 255, nullable: true }')}
            ${each(numbers, () => '{ type: "integer", nullable: true }')} },
          relations: { parent: { type: "many-to-one", target: "${parent}", joinColumn: { name: "parent_id" } } },
          indices: [{ name: "${name}_name_index", columns: ["name"], unique: true }] }),`,
      )}];
      new DataSource({ type: "postgres", url: process.env.DATABASE_URL, entities, synchronize: true })
        .initialize().then((source) => source.destroy());`,
  }),
};

const mikroorm = {
  packages: PEER_PACKAGES,
  args: ["sync.js"],
  files: (count, added) => ({
    "sync.js": `const { EntitySchema, MikroORM } = require("@mikro-orm/postgresql");
      const entities = [${eachTable(
        count,
        added,
        (name, parent, numbers) => `new EntitySchema({ name: "${name}",
          properties: { id: { type: "bigint", primary: true },
            ${each(TEXTS, () => '{ type: "string", nullable: true }')}
            ${each(numbers, () => '{ type: "integer", nullable: true }')}
            parent: { kind: "m:1", entity: "${parent}", nullable: true } },
          uniques: [{ name: "${name}_name_index", properties: ["name"] }] }),`,
      )}];
      MikroORM.init({ clientUrl: process.env.DATABASE_URL, entities })
        .then((orm) => orm.schema.updateSchema().then(() => orm.close()));`,
  }),
};

export const SCHEMA_TOOLS = { moult, "drizzle-kit": drizzle, typeorm, mikroorm };

export const BARE_CONNECTION = {
  packages: join(ROOT, "node_modules"),
  args: ["connect.js"],
  files: () => ({
    "connect.js": `const client = new (require("pg").Client)(process.env.DATABASE_URL);
      client.connect().then(() => client.query("SELECT 1")).then(() => client.end());`,
  }),
};

export function migrationFiles(count, folder, extension, write) {
  const file = (at) => [`${folder}/${20260101000000 + at}_create_t${at}.${extension}`, write(`t${at}`)];
  return Object.fromEntries(Array.from({ length: count }, (_, at) => file(at)));
}

const createTable = (name) => `CREATE TABLE ${name} (id bigint PRIMARY KEY, name varchar(255))`;

export const MIGRATION_TOOLS = {
  moult: {
    args: [MIGRATE, "up"],
    files: (count) =>
      migrationFiles(
        count,
        "migrations-state/migrations",
        "ts",
        (name) => `export const up = () => "${createTable(name)}";\nexport const down = () => "DROP TABLE ${name}";`,
      ),
  },
  knex: {
    packages: PEER_PACKAGES,
    args: [join(PEER_PACKAGES, "knex/bin/cli.js"), "migrate:latest"],
    files: (count) => ({
      "knexfile.js": 'module.exports = { client: "pg", connection: process.env.DATABASE_URL };',
      ...migrationFiles(
        count,
        "migrations",
        "js",
        (name) =>
          `exports.up = (db) => db.raw("${createTable(name)}");\nexports.down = (db) => db.raw("DROP TABLE ${name}");`,
      ),
    }),
  },
};
