import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { MoultError } from "../core/errors.js";
import { CONFIG_FILE_NAMES } from "../project/folders.js";

function configText(modelsFolder: string): string {
  return `import { defineConfig } from "moult";

export default defineConfig({
  // An embedded PostgreSQL, with nothing to install. DATABASE_URL and --url override it.
  url: "pglite:.moult/db",
  schema: "${modelsFolder}",
});
`;
}

const FIRST_MODEL = `import { field, index, schema, timestamps } from "moult";

// Change this model, or export another from this folder. Then run: npx migrate auto
export const Post = schema(
  "posts",
  {
    title: field.string({ null: false }),
    body: field.text(),
    public: field.boolean({ default: true }),
    ...timestamps(),
  },
  { indexes: [index("title")] },
);
`;

export interface InitResult {
  /** Paths are relative to the project's folder. */
  files: { path: string; status: "created" | "updated" | "kept" }[];
}

type Written = InitResult["files"][number];

/**
 * Starts a project: a config that names the embedded database, a first model and `migrations-state/`. It overwrites
 * nothing.
 *
 * @example
 * const { files } = init({ cwd: "packages/api" });
 */
export function init({ cwd = process.cwd() }: { cwd?: string } = {}): InitResult {
  try {
    const config = readdirSync(cwd).find((name) => CONFIG_FILE_NAMES.includes(name));
    // A project with a config has chosen where its files go, and a sample model there would become a table.
    if (config) return { files: [{ path: config, status: "kept" }] };
    return { files: scaffold(cwd) };
  } catch (cause) {
    if (!(cause instanceof Error)) throw cause;
    const hint = "Check that the folder is writable, then run `migrate init` again.";
    throw new MoultError("write_failed", `Cannot set up the project: ${cause.message}`, { hint, cause });
  }
}

/** The config comes last, so that a run that fails can be repeated. */
function scaffold(cwd: string): Written[] {
  // A folder `models` that is already there belongs to something else, and moult would run every file in it.
  const folder = isFree(join(cwd, "models")) ? "models" : "moult-models";
  return [
    create(cwd, `${folder}/post.ts`, FIRST_MODEL),
    create(cwd, "migrations-state/migrations/.gitkeep", ""),
    ignoreDatabaseFolder(cwd),
    create(cwd, "migrate.config.ts", configText(folder)),
  ];
}

/** Whether the folder is missing, is empty, or holds only what an earlier `init` left there. */
function isFree(folder: string): boolean {
  if (!existsSync(folder)) return true;
  return readdirSync(folder).every(
    (name) => name === "post.ts" && readFileSync(join(folder, name), "utf8") === FIRST_MODEL,
  );
}

function create(cwd: string, path: string, content: string): Written {
  const file = join(cwd, path);
  if (existsSync(file)) return { path, status: "kept" };
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content, { flag: "wx" });
  return { path, status: "created" };
}

function ignoreDatabaseFolder(cwd: string): Written {
  const path = ".gitignore";
  if (!existsSync(join(cwd, path))) return create(cwd, path, ".moult/\n");
  // Git reads this file as bytes, in no particular encoding.
  const text = readFileSync(join(cwd, path), "latin1");
  if (/^\/?\.moult\/?\s*$/m.test(text)) return { path, status: "kept" };
  const newline = text.includes("\r\n") ? "\r\n" : "\n";
  const gap = text === "" || text.endsWith("\n") ? "" : newline;
  appendFileSync(join(cwd, path), `${gap}.moult/${newline}`);
  return { path, status: "updated" };
}
