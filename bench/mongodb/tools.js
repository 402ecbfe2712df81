// Whole processes of moult and its peers. A collection has ten fields, a unique index and a reference with its index.
import { join } from "node:path";
import { enter, race } from "../speed/race.js";
import { migrationFiles, PEER_PACKAGES } from "../speed/tools.js";
import { judge, MIGRATE } from "../support/harness.js";

const SIZES = [10, 100, 1000];
const MIGRATIONS = 500;

const eachName = (count, write) =>
  Array.from({ length: count }, (_, at) => write(`t${at}`, `t${Math.max(at - 1, 0)}`)).join("\n");
const each = (names, type) => names.map((name) => `${name}: ${type},`).join(" ");
const [TEXTS, NUMBERS] = [
  ["note", "city"],
  ["a", "b", "c", "d", "e"],
];

const SCHEMA_TOOLS = {
  moult: {
    args: [MIGRATE, "auto", "--schema", "models.ts"],
    files: (count) => ({
      "tsconfig.json": '{ "compilerOptions": { "strict": true } }',
      "models.ts": `import { belongsTo, field, schema } from "moult";\n${eachName(
        count,
        (name, parent) => `export const ${name} = schema("${name}", {
          name: field.string({ null: false, unique: true }), ${each(TEXTS, "field.string()")} ${each(NUMBERS, "field.integer()")}
          parent: belongsTo(() => ${parent}) });`,
      )}`,
    }),
  },
  mongoose: {
    packages: PEER_PACKAGES,
    args: ["sync.js"],
    files: (count) => ({
      "sync.js": `const mongoose = require("mongoose");
        mongoose.set({ autoIndex: false, autoCreate: false });
        ${eachName(
          count,
          (name, parent) => `mongoose.model("${name}", new mongoose.Schema({
            name: { type: String, required: true, unique: true }, ${each(TEXTS, "String")} ${each(NUMBERS, "Number")}
            parent_id: { type: mongoose.Types.ObjectId, ref: "${parent}", index: true } }), "${name}");`,
        )}
        mongoose.connect(process.env.DATABASE_URL).then(() => mongoose.syncIndexes()).then(() => mongoose.disconnect());`,
    }),
  },
};

/** Both make the same call of the driver. */
const MIGRATION_TOOLS = {
  moult: {
    args: [MIGRATE, "up"],
    files: (count) =>
      migrationFiles(
        count,
        "migrations-state/migrations",
        "ts",
        (name) => `export const up = (m) => m.db.createCollection("${name}");`,
      ),
  },
  "migrate-mongo": {
    packages: PEER_PACKAGES,
    args: [join(PEER_PACKAGES, "migrate-mongo/bin/migrate-mongo.js"), "up"],
    files: (count) => ({
      "migrate-mongo-config.js": `module.exports = { mongodb: { url: process.env.DATABASE_URL }, migrationsDir: "migrations",
        changelogCollectionName: "changelog", lockCollectionName: "changelog_lock", lockTtl: 60, moduleSystem: "commonjs" };`,
      ...migrationFiles(
        count,
        "migrations",
        "js",
        (name) => `exports.up = async (db) => db.createCollection("${name}");`,
      ),
    }),
  },
};

/** A tool that failed quietly must not pass for fast. */
async function runAndCheck({ name, project, run }, collections, indexes) {
  const result = await run();
  const made = await project.db.listCollections({ name: /^t\d+$/ }, { nameOnly: true }).toArray();
  const found = await project.db.collection(made.at(-1).name).indexes();
  if (made.length !== collections || found.length !== indexes)
    throw new Error(`${name} left ${made.length} collections, with ${found.length} indexes.`);
  return result;
}

export async function nothingToDo(options) {
  for (const size of SIZES) {
    const entrants = await enter(SCHEMA_TOOLS, size, options);
    for (const entrant of entrants) await runAndCheck(entrant, size, 3);
    const { moult, mongoose } = await race(`Nothing to do, ${size} collections`, entrants, options, ({ run }) => run());
    judge("mongoose / moult", mongoose.seconds / moult.seconds, { atLeast: 1 });
    for (const { project } of entrants) await project.emptyDatabase();
  }
}

export async function migrations(options) {
  const entrants = await enter(MIGRATION_TOOLS, MIGRATIONS, options);
  async function fromEmpty(entrant) {
    await entrant.project.emptyDatabase();
    return runAndCheck(entrant, MIGRATIONS, 1);
  }
  for (const [title, measure] of [
    ["Apply", fromEmpty],
    ["Nothing to do,", ({ run }) => run()],
  ]) {
    const results = await race(`${title} ${MIGRATIONS} migrations`, entrants, options, measure);
    judge("migrate-mongo / moult", results["migrate-mongo"].seconds / results.moult.seconds, { atLeast: 1 });
  }
  for (const { project } of entrants) await project.emptyDatabase();
}
