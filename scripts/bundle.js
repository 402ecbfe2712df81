import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const ENTRIES = { index: "src/index.ts", repo: "src/repo/index.ts", cli: "src/cli/main.ts" };

/**
 * Bundles the source into `outdir`. The entries share their chunks, so a model's `import "moult"` finds its code
 * already loaded by the command line, and whatever the source imports with `import()` stays a chunk of its own.
 */
export async function bundle(outdir) {
  await build({
    absWorkingDir: root,
    entryPoints: Object.fromEntries(Object.entries(ENTRIES).filter(([, file]) => existsSync(join(root, file)))),
    outdir,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20.19",
    packages: "external",
    logLevel: "silent",
  });
  // CommonJS gets the very same modules, so there is one `MoultError` however moult was loaded.
  for (const name of ["index", "repo"]) {
    writeFileSync(join(outdir, `${name}.cjs`), `module.exports = require("./${name}.js");\n`);
  }
}
