// Builds dist/. With --no-types it skips the declarations.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { bundle } from "./bundle.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");

function emitTypes(outdir) {
  // `npm run typecheck` judges the types; this only writes them out.
  const flags = ["--declaration", "--emitDeclarationOnly", "--noCheck", "--outDir", join(outdir, "types")];
  execFileSync(process.execPath, [join(root, "node_modules/typescript/bin/tsc"), "-p", root, ...flags], {
    stdio: "inherit",
  });
  rmSync(join(outdir, "types/cli"), { recursive: true });
  // TypeScript takes the module format of a declaration from the nearest package.json.
  cpSync(join(outdir, "types"), join(outdir, "types-cjs"), { recursive: true });
  writeFileSync(join(outdir, "types-cjs/package.json"), '{ "type": "commonjs" }\n');
}

// A failed build leaves the last good one in place.
const draft = mkdtempSync(join(root, "dist-"));
try {
  const next = join(draft, "next");
  await bundle(next);
  if (!process.argv.includes("--no-types")) emitTypes(next);
  rmSync(dist, { recursive: true, force: true });
  renameSync(next, dist);
} finally {
  rmSync(draft, { recursive: true, force: true });
}
