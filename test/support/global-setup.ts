import { spawnSync } from "node:child_process";
import type { TestProject } from "vitest/node";
import { startPostgres } from "../../scripts/postgres.js";
import { findPostgres } from "../../scripts/postgres-builds.js";

declare module "vitest" {
  interface ProvidedContext {
    serverUrl: string;
  }
}

interface TestServer {
  url: string;
  stop(): Promise<unknown>;
}

const FAST_SETTINGS = { fsync: "off", synchronous_commit: "off", full_page_writes: "off" };

function dockerAnswers(): boolean {
  return spawnSync("docker", ["version"], { stdio: "ignore", timeout: 10_000 }).status === 0;
}

async function startContainer(): Promise<TestServer> {
  const { PostgreSqlContainer } = await import("@testcontainers/postgresql");
  const flags = Object.entries(FAST_SETTINGS).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
  const container = await new PostgreSqlContainer("postgres:18")
    .withUsername("postgres")
    .withPassword("moult-test-password")
    .withDatabase("postgres")
    .withCommand(["postgres", ...flags])
    .start();
  return { url: container.getConnectionUri(), stop: () => container.stop() };
}

async function findServer(): Promise<TestServer> {
  const { TEST_DATABASE_URL, TEST_POSTGRES_VERSION } = process.env;
  if (TEST_DATABASE_URL) return { url: TEST_DATABASE_URL, stop: async () => {} };
  if (!TEST_POSTGRES_VERSION && dockerAnswers()) return startContainer();
  return startPostgres({ settings: FAST_SETTINGS });
}

export default async function setup(project: TestProject): Promise<() => Promise<unknown>> {
  // Some tests start servers of their own, and must not race to install the programs.
  findPostgres();
  const server = await findServer();
  project.provide("serverUrl", server.url);
  return () => server.stop();
}
