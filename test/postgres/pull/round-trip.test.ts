import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { pull } from "../../../src/commands/pull.js";
import { introspect } from "../../../src/postgres/catalog/introspect.js";
import { compile } from "../../../src/postgres/compile/compile.js";
import { withConnection } from "../../../src/postgres/connection/connection.js";
import type { Schema } from "../../../src/postgres/schema/objects.js";
import { quoteName, quoteText } from "../../../src/postgres/schema/quote.js";
import { loadModels } from "../../../src/project/models.js";
import { freshDatabase } from "../../support/database.js";
import { scratchProject } from "../../support/project.js";

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

const ODD_NAMES = [
  ...["__proto__", "constructor", "10", "2", "schema", "sql", "index", "types", "Object", "user", "users", "Users"],
  ...["a b", 'a"b', "a'b", "a`b", "$" + "{a}", "a\\", "a\r\nb", "../up", "*/", "имя", "😀", "a\u2028b", "id"],
];

/** Each name as a table, a column, a key, a check, a label, a default, a comment and a body. */
function oddSchema(): string {
  const columns = ODD_NAMES.map((name) => `${quoteName(name)} text DEFAULT ${quoteText(name)}`);
  const checks = ODD_NAMES.map(
    (name) => `CONSTRAINT ${quoteName(name)} CHECK (${quoteName(name)} <> ${quoteText(name)})`,
  );
  const tables = ODD_NAMES.map((text) => {
    const name = quoteName(text);
    return `CREATE TABLE ${name} (${name} integer PRIMARY KEY, "1" integer REFERENCES ${name});
      COMMENT ON TABLE ${name} IS ${quoteText(text)};
      CREATE FUNCTION ${name}(${name} integer) RETURNS void LANGUAGE sql AS ${quoteText(`-- \\\` ${text}`)};`;
  });
  return `SET check_function_bodies = off; CREATE TYPE odd AS ENUM (${ODD_NAMES.map(quoteText)});
    CREATE TABLE wide (${[...columns, ...checks]}); ${tables.join("\n")}`;
}

const SCHEMAS = {
  tables: readFileSync(here("schemas/tables.sql"), "utf8"),
  objects: readFileSync(here("schemas/objects.sql"), "utf8"),
  "odd names": oddSchema(),
  nothing: "",
};

/** Models leave the public schema, and an extension's version and usual schema, to the server. */
function comparable(schema: Schema): Record<string, unknown> {
  const entries = [...schema].flatMap(([id, { observed: _observed, hints: _hints, ...object }]) => {
    if (id === "schema:public" && object.comment === undefined) return [];
    return [[id, object.kind === "extension" ? { schema: object.schema ?? "public" } : object]];
  });
  return Object.fromEntries(entries);
}

function columnOrder(schema: Schema): Record<string, string[]> {
  const order: Record<string, string[]> = {};
  for (const object of schema.values()) {
    if (object.kind !== "column") continue;
    const table = `${object.schema}.${object.table}`;
    order[table] = [...(order[table] ?? []), object.name];
  }
  return order;
}

test.each(Object.entries(SCHEMAS))("pulled models of %s type-check and compile to the catalog", async (_, ddl) => {
  const database = await freshDatabase();
  await database.query(ddl);
  const live = await withConnection(database.url, {}, (connection) => introspect(connection));
  const project = await scratchProject({
    "tsconfig.json": JSON.stringify({
      compilerOptions: {
        strict: true,
        noEmit: true,
        noUnusedLocals: true,
        skipLibCheck: true,
        module: "nodenext",
        target: "es2023",
        typeRoots: [here("../../../node_modules/@types")],
        types: ["node"],
        paths: { moult: [here("../../../src/model/index.ts")] },
      },
    }),
  });

  for (const out of ["models.ts", "folder"]) {
    const { unsupported } = await pull(database.url, { out: project.path(out) });
    expect(unsupported).toEqual([]);
    const { schema } = compile(await loadModels(out, project.dir), { defaultSchema: "public" });
    expect(comparable(schema)).toEqual(comparable(live));
    expect(columnOrder(schema)).toEqual(columnOrder(live));
  }
  const tsc = [here("../../../node_modules/typescript/bin/tsc"), "--project", project.dir];
  expect(spawnSync(process.execPath, tsc, { encoding: "utf8" })).toMatchObject({ stdout: "", status: 0 });
});
