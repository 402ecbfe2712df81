import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (path: string) => fileURLToPath(new URL(`src/${path}`, import.meta.url));

/** Suites that need more than `npm ci`, or that say nothing about the server's version. `--mode` picks among them. */
const PGBOUNCER = "test/pgbouncer/**/*.test.ts";
const SERVERLESS = ["test/package/**/*.test.ts", "test/project/**/*.test.ts"];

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
    exclude: mode === "pgbouncer" ? [] : [PGBOUNCER, ...(mode === "versions" ? SERVERLESS : [])],
    globalSetup: ["test/support/global-setup.ts"],
    setupFiles: ["test/support/environment.ts"],
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
}));
