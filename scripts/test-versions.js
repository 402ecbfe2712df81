// Runs the suite on several major versions of PostgreSQL: `npm run test:versions -- 14 18`, or all of them.
// Arguments that are not versions go to vitest.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { RELEASES } from "./postgres-builds.js";

const root = fileURLToPath(new URL("..", import.meta.url));

function passes(major, vitestArguments) {
  console.log(`\nPostgreSQL ${major}`);
  const env = { ...process.env, TEST_DATABASE_URL: "", TEST_POSTGRES_VERSION: major };
  const vitest = [join(root, "node_modules/vitest/vitest.mjs"), "run", "--mode", "versions", ...vitestArguments];
  return spawnSync(process.execPath, vitest, { cwd: root, env, stdio: "inherit" }).status === 0;
}

const isVersion = (argument) => /^\d+$/.test(argument);
const asked = process.argv.slice(2).filter(isVersion);
const unknown = asked.find((major) => !RELEASES[major]);
if (unknown) {
  console.error(`PostgreSQL ${unknown} is not one of ${Object.keys(RELEASES).join(", ")}.`);
  process.exit(1);
}

const rest = process.argv.slice(2).filter((argument) => !isVersion(argument));
const results = (asked.length > 0 ? asked : Object.keys(RELEASES)).map((major) => [major, passes(major, rest)]);
for (const [major, passed] of results) console.log(`PostgreSQL ${major}: ${passed ? "passed" : "FAILED"}`);
process.exitCode = results.every(([, passed]) => passed) ? 0 : 1;
