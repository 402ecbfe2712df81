import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const LIBRARIES = { index: "./src/index.ts", repo: "./src/repo/index.ts", mongodb: "./src/mongodb/index.ts" };
const PARTS = { ...LIBRARIES, cli: "./src/cli/main.ts" };

const COMMON = {
  absWorkingDir: root,
  bundle: true,
  platform: "node",
  target: "node20.19",
  packages: "external",
  logLevel: "silent",
};

const KEEP_ESM_IMPORTS_APART = {
  name: "esm-imports",
  setup: (build) =>
    build.onResolve({ filter: /\/esm-imports\.js$/ }, () => ({ path: "./esm-imports.cjs", external: true })),
};

// `renderPlan` brings every kind of object along. It is synchronous, so only `require` can load it on demand.
const RENDER_PLAN_ON_DEMAND = {
  name: "render-plan",
  setup(build) {
    build.onResolve({ filter: /^\.\/render-plan\.js$/ }, () => ({ path: "render-plan", namespace: "on-demand" }));
    build.onLoad({ filter: /./, namespace: "on-demand" }, () => ({
      contents: 'export const renderPlan = (...given) => require("./src/render-plan.ts").renderPlan(...given);',
      resolveDir: root,
    }));
  },
};

// From version 22 on, Node can keep the code that it compiled for the next start.
const LAUNCHER = `require("node:module").enableCompileCache?.();
require("./core.cjs").cli();
`;

async function exportsOf(entry) {
  const { metafile } = await build({ ...COMMON, entryPoints: [entry], format: "esm", metafile: true, write: false });
  return Object.values(metafile.outputs)[0].exports;
}

/** The hash is `BUILD` in src/core/version.ts. It covers package.json too, for the versions of the dependencies. */
function withBanner(code) {
  const hash = createHash("sha256")
    .update(code)
    .update(readFileSync(join(root, "package.json")));
  return `"use strict";
const __bundleUrl = require("node:url").pathToFileURL(__filename).href;
const __buildHash = "${hash.digest("hex").slice(0, 16)}";
${code}`;
}

/**
 * Bundles all the source into one file in `outdir`, with thin entries for ESM and CommonJS beside it.
 *
 * One file loads much faster than shared chunks, and gives the command line and a model's `import "moult"` the same
 * code. It is CommonJS because there a module, and each package that it imports, runs only when first asked for.
 */
export async function bundle(outdir) {
  const parts = Object.entries(PARTS).map(([name, entry]) => `exports.${name} = () => require("${entry}");`);
  const { outputFiles } = await build({
    ...COMMON,
    stdin: { contents: parts.join("\n"), resolveDir: root },
    write: false,
    format: "cjs",
    // Node reads the whole file at every start. Names stay, for stack traces.
    minifyWhitespace: true,
    lineLimit: 500,
    supported: { "dynamic-import": false },
    plugins: [KEEP_ESM_IMPORTS_APART, RENDER_PLAN_ON_DEMAND],
    define: { "import.meta.url": "__bundleUrl" },
  });
  mkdirSync(outdir, { recursive: true });
  writeFileSync(join(outdir, "core.cjs"), withBanner(outputFiles[0].text));
  const outfile = join(outdir, "esm-imports.cjs");
  await build({ ...COMMON, entryPoints: ["src/core/esm-imports.ts"], format: "cjs", outfile });
  writeFileSync(join(outdir, "cli.cjs"), LAUNCHER);
  for (const [name, entry] of Object.entries(LIBRARIES)) {
    const names = (await exportsOf(entry)).join(", ");
    // In two statements, or Node would read all of core.cjs again to look for the names that this passes on.
    writeFileSync(
      join(outdir, `${name}.cjs`),
      `const core = require("./core.cjs");\nmodule.exports = { ...core.${name}() };\n`,
    );
    writeFileSync(
      join(outdir, `${name}.js`),
      `import library from "./${name}.cjs";\nexport const { ${names} } = library;\n`,
    );
  }
}
