// Fetches the programs of database servers for tests and benchmarks, once.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const TO_STDERR = ["ignore", 2, 2];

// Root's servers run as another user, who may not be able to enter the checkout.
const CACHE =
  process.getuid?.() === 0
    ? "/var/cache/moult-servers"
    : fileURLToPath(new URL("../node_modules/.cache/servers", import.meta.url));

export const hasMicromamba = () => spawnSync("micromamba", ["--version"], { stdio: "ignore" }).status === 0;

/** Gives a folder that `install` has filled. One that was left half filled is made again. */
export function installOnce(name, install) {
  const folder = join(CACHE, name);
  const mark = join(folder, ".complete");
  if (existsSync(mark)) return folder;
  console.error(`Installing ${name} in ${CACHE}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(CACHE, { recursive: true });
  install(folder);
  writeFileSync(mark, "");
  return folder;
}

/** @returns {string} the folder that holds the package's programs */
export function installFromCondaForge(name, release) {
  const create = ["create", "--yes", "--quiet", "--override-channels", "--channel", "conda-forge"];
  const prefix = installOnce(`conda-forge-${name}-${release}`, (folder) => {
    execFileSync("micromamba", [...create, "--prefix", folder, `${name}=${release}`], { stdio: TO_STDERR });
  });
  return join(prefix, "bin");
}

export function dockerAnswers() {
  return spawnSync("docker", ["version"], { stdio: "ignore", timeout: 10_000 }).status === 0;
}
