import { join } from "node:path";
import { build } from "esbuild";
import { ROOT } from "../../support/build.js";
import { type Running, startProcess } from "../../support/project.js";

/** Runs code in a process of its own. Its relative imports start from `src/postgres/connection`. */
export async function startScript(contents: string): Promise<Running> {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: join(ROOT, "src/postgres/connection") },
    bundle: true,
    write: false,
    format: "esm",
    platform: "node",
    packages: "external",
  });
  return startProcess(process.execPath, ["--input-type=module", "-e", outputFiles[0]?.text ?? ""], { cwd: ROOT });
}
