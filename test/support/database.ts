import { randomBytes } from "node:crypto";
import pg from "pg";
import { inject, onTestFinished } from "vitest";

export interface TestDatabase {
  name: string;
  url: string;
  /** Runs SQL (several statements, if there are no parameters) and gives the last statement's rows. */
  query<R = Record<string, unknown>>(sql: string, parameters?: unknown[]): Promise<R[]>;
  /** The first column of the first row. */
  value<T = unknown>(sql: string, parameters?: unknown[]): Promise<T>;
  /** Opens another connection, which `cleanup` closes. */
  connect(): Promise<pg.Client>;
  /** Makes a role that can log in, with no privileges, which `cleanup` drops. */
  createRole(password?: string): Promise<{ name: string; url: string }>;
  cleanup(): Promise<void>;
}

/** The URL of the test server's maintenance database, as a superuser. */
export const serverUrl = (): string => inject("serverUrl");

export const uniqueName = (stem: string): string => `${stem}_${randomBytes(6).toString("hex")}`;

/** The URL of a database on the test server, which need not exist. */
export function databaseUrl(name: string, server = serverUrl()): string {
  const url = new URL(server);
  url.pathname = `/${encodeURIComponent(name)}`;
  return url.href;
}

async function openClient(url: string): Promise<pg.Client> {
  const client = new pg.Client(url);
  // Tests end connections from the server's side; the next query then fails, which is report enough.
  client.on("error", () => {});
  await client.connect();
  return client;
}

/** Runs statements one by one on the maintenance database. */
export const onServer = (...statements: string[]): Promise<void> => runOn(serverUrl(), ...statements);

async function runOn(server: string, ...statements: string[]): Promise<void> {
  const client = await openClient(server);
  try {
    for (const statement of statements) await client.query(statement);
  } finally {
    await client.end();
  }
}

/** An empty database that lasts until `cleanup`: for `beforeAll` and for each run of a property. */
export async function createDatabase(server = serverUrl()): Promise<TestDatabase> {
  const name = uniqueName("moult_test");
  const url = databaseUrl(name, server);
  await runOn(server, `CREATE DATABASE ${name}`);
  const clients: pg.Client[] = [];
  const roles: string[] = [];
  let main: Promise<pg.Client> | undefined;

  async function connect(): Promise<pg.Client> {
    const client = await openClient(url);
    clients.push(client);
    return client;
  }

  async function query<R>(sql: string, parameters?: unknown[]): Promise<R[]> {
    main ??= connect();
    const results = await (await main).query(sql, parameters);
    return [results].flat().at(-1)?.rows ?? [];
  }

  return {
    name,
    url,
    connect,
    query,
    async value<T>(sql: string, parameters?: unknown[]) {
      const [row = {}] = await query<Record<string, T>>(sql, parameters);
      return Object.values<T>(row)[0] as T;
    },
    async createRole(password = "role-password") {
      const role = uniqueName("moult_role");
      await query(`CREATE ROLE ${role} LOGIN PASSWORD ${pg.escapeLiteral(password)}`);
      roles.push(role);
      const roleUrl = new URL(url);
      roleUrl.username = role;
      roleUrl.password = encodeURIComponent(password);
      return { name: role, url: roleUrl.href };
    },
    async cleanup() {
      await Promise.all(clients.map((client) => client.end()));
      await runOn(
        server,
        `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`,
        ...roles.map((role) => `DROP ROLE IF EXISTS ${role}`),
      );
    },
  };
}

/** An empty database that is dropped when the current test ends. */
export async function freshDatabase(server?: string): Promise<TestDatabase> {
  const database = await createDatabase(server);
  onTestFinished(() => database.cleanup());
  return database;
}
