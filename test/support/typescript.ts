import { join } from "node:path";
import { ROOT } from "./build.js";
import { startProcess } from "./project.js";

/** What `tsc` has to say about a project: nothing, if it compiles. */
export async function typeErrors(tsconfig: string): Promise<string> {
  const tsc = [join(ROOT, "node_modules/typescript/bin/tsc"), "-p", tsconfig, "--noEmit", "--pretty", "false"];
  const { code, stdout, stderr } = await startProcess(process.execPath, tsc, { cwd: ROOT }).done;
  return code === 0 ? "" : `${stdout}${stderr}` || `tsc exited with ${code}`;
}
