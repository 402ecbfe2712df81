import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { bundle } from "../../scripts/bundle.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const BUILDS = join(ROOT, "node_modules/.cache/moult-test-builds");

function sourceHash(): string {
  const hash = createHash("sha256");
  const sources = readdirSync(join(ROOT, "src"), { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => join("src", file));
  for (const file of [...sources.sort(), "package.json", "bin/migrate.js", "scripts/bundle.js"]) {
    hash.update(file).update(readFileSync(join(ROOT, file)));
  }
  return hash.digest("hex").slice(0, 16);
}

async function build(): Promise<string> {
  const folder = join(BUILDS, sourceHash());
  if (existsSync(folder)) return folder;
  mkdirSync(BUILDS, { recursive: true });
  const draft = mkdtempSync(join(BUILDS, "draft-"));
  try {
    await bundle(join(draft, "dist"));
    for (const path of ["package.json", "bin"]) cpSync(join(ROOT, path), join(draft, path), { recursive: true });
    renameSync(draft, folder);
  } catch (error) {
    rmSync(draft, { recursive: true, force: true });
    // Another worker may have finished the same build first.
    if (!existsSync(folder)) throw error;
  }
  return folder;
}

let built: Promise<string> | undefined;

/** The folder of a moult package (without types) built from the source as it is now. It leaves `dist/` alone. */
export function builtPackage(): Promise<string> {
  built ??= build();
  return built;
}
