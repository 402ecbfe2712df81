import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { canFindMongo } from "./scripts/mongodb.js";
import { dockerAnswers } from "./scripts/programs.js";

const source = (path: string) => fileURLToPath(new URL(`src/${path}`, import.meta.url));

/** Suites that need more than `npm ci`, or that say nothing about the server's version. `--mode` picks among them. */
const PGBOUNCER = "test/pgbouncer/**/*.test.ts";
const SERVERLESS = ["test/package/**/*.test.ts", "test/project/**/*.test.ts"];
const MONGODB = "test/mongodb/**/*.test.ts";

/** A container is a replica set of one, and the other topologies need the programs. `.ci/run` fetches them first. */
function withoutServer(): string[] {
  if (canFindMongo()) return [];
  const skipped = dockerAnswers() ? "test/mongodb/topologies.test.ts" : MONGODB;
  console.warn(`Not running ${skipped}: put mongod and mongos 8, or micromamba, on the PATH.`);
  return [skipped];
}

export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      { find: /^moult$/, replacement: source("index.ts") },
      { find: /^moult\/repo$/, replacement: source("repo/index.ts") },
      { find: /^moult\/mongodb$/, replacement: source("mongodb/index.ts") },
    ],
  },
  test: {
    include: mode === "pgbouncer" ? [PGBOUNCER] : ["test/**/*.test.ts"],
    exclude:
      mode === "pgbouncer" ? [] : [PGBOUNCER, ...(mode === "versions" ? [...SERVERLESS, MONGODB] : withoutServer())],
    globalSetup: ["test/support/global-setup.ts"],
    setupFiles: ["test/support/environment.ts"],
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
}));
