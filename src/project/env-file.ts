import { join } from "node:path";
import { readTextFile } from "../core/text-file.js";
import { statOf } from "./folders.js";

/** Adds the variables of a folder's `.env` to the environment. Those that already have a value keep it. */
export async function loadEnvFile(folder: string): Promise<void> {
  const path = join(folder, ".env");
  // Python's virtual environments are often a folder of this name.
  if (statOf(path)?.isDirectory() !== false) return;
  const { parse } = await import("dotenv");
  for (const [name, value] of Object.entries(parse(readTextFile(path)))) process.env[name] ??= value;
}
