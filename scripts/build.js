// Builds dist/: the bundles, and with --no-types nothing else.
import { execFileSync } from "node:child_process";
import { mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { bundle } from "./bundle.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");

function emitTypes(outDir) {
  // `npm run typecheck` judges the types; this only writes them out.
  const flags = ["--declaration", "--emitDeclarationOnly", "--noCheck", "--outDir", outDir];
  execFileSync(process.execPath, [join(root, "node_modules/typescript/bin/tsc"), "-p", root, ...flags], {
    stdio: "inherit",
  });
}

// A failed build leaves the last good one in place.
const draft = mkdtempSync(join(root, "dist-"));
try {
  await bundle(join(draft, "next"));
  if (!process.argv.includes("--no-types")) emitTypes(join(draft, "next/types"));
  rmSync(dist, { recursive: true, force: true });
  renameSync(join(draft, "next"), dist);
} finally {
  rmSync(draft, { recursive: true, force: true });
}
