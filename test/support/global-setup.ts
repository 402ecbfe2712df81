import type { TestProject } from "vitest/node";
import { canFindMongo, findMongo, startMongo } from "../../scripts/mongodb.js";
import { startPostgres } from "../../scripts/postgres.js";
import { findPostgres } from "../../scripts/postgres-builds.js";
import { dockerAnswers } from "../../scripts/programs.js";

declare module "vitest" {
  interface ProvidedContext {
    serverUrl: string;
    /** Left out where MongoDB's tests do not run. */
    mongoUrl: string | undefined;
  }
}

interface TestServer {
  url: string;
  stop(): Promise<unknown>;
}

const FAST_SETTINGS = { fsync: "off", synchronous_commit: "off", full_page_writes: "off" };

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

async function startMongoContainer(): Promise<TestServer> {
  const { MongoDBContainer } = await import("@testcontainers/mongodb");
  const container = await new MongoDBContainer("mongo:8.0").start();
  return {
    url: `mongodb://${container.getHost()}:${container.getMappedPort(27017)}/?directConnection=true`,
    stop: () => container.stop(),
  };
}

/** A replica set of one. vitest.config.ts has left MongoDB's own tests out where this gives nothing. */
async function findMongoServer(project: TestProject): Promise<TestServer | undefined> {
  if (project.config.mode === "versions" || project.config.mode === "pgbouncer") return undefined;
  if (canFindMongo()) findMongo();
  if (dockerAnswers()) return startMongoContainer();
  return canFindMongo() ? startMongo({ topology: "replica set" }) : undefined;
}

export default async function setup(project: TestProject): Promise<() => Promise<unknown>> {
  // Some tests start servers of their own, and must not race to install the programs.
  findPostgres();
  const [server, mongo] = await Promise.all([findServer(), findMongoServer(project)]);
  project.provide("serverUrl", server.url);
  project.provide("mongoUrl", mongo?.url);
  return () => Promise.all([server.stop(), mongo?.stop()]);
}
