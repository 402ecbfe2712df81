import { afterAll, afterEach, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { startPostgres } from "../../../scripts/postgres.js";
import { withConnection } from "../../../src/postgres/connection/connection.js";
import { transaction } from "../../../src/postgres/connection/transaction.js";
import { createRepo } from "../../../src/repo/index.js";
import { scratchFolder } from "../../support/project.js";
import { makeCertificate } from "./certificate.js";

const ACCESS = `local all all trust
hostssl template1 all 127.0.0.1/32 reject
host trusting all 127.0.0.1/32 trust
host clear all 127.0.0.1/32 password
host all +in_clear 127.0.0.1/32 password
hostnossl secure all 127.0.0.1/32 reject
host all all 127.0.0.1/32 scram-sha-256
`;

let server: Awaited<ReturnType<typeof startPostgres>>;
let certificates: Record<string, string>;

beforeAll(async () => {
  const [own, other] = await Promise.all([makeCertificate("localhost"), makeCertificate("localhost")]);
  certificates = { "own.crt": own.cert, "other.crt": other.cert };
  server = await startPostgres({
    settings: { ssl: "on", fsync: "off" },
    files: { "server.crt": own.cert, "server.key": own.key, "pg_hba.conf": ACCESS },
  });
  for (const name of ["secure", "trusting", "clear"]) {
    await withConnection(server.url, {}, ({ session }) => session.query(`CREATE DATABASE ${name}`));
  }
});
afterAll(() => server.stop());
afterEach(() => vi.unstubAllEnvs());

function outcome(url: string): Promise<string> {
  return withConnection(url, {}, async ({ session }) => {
    const { rows } = await session.query("SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()");
    return rows[0]?.ssl ? "encrypted" : "plain";
  }).catch((error) => error.code);
}

test.each([
  ["postgres", "", "encrypted"],
  ["postgres", "sslmode=disable", "plain"],
  ["secure", "sslmode=disable", "access_denied"],
  ["postgres", "sslmode=allow", "plain"],
  ["secure", "sslmode=allow", "encrypted"],
  ["template1", "sslmode=prefer", "plain"],
  ["template1", "sslmode=require", "access_denied"],
  ["template1", "ssl=true", "access_denied"],
  ["postgres", "sslmode=require", "encrypted"],
  ["postgres", "sslmode=require&sslrootcert=HOME/other.crt", "tls_failed"],
  ["postgres", "sslmode=verify-ca", "invalid_url"],
  ["postgres", "sslmode=verify-ca&sslrootcert=HOME/own.crt", "encrypted"],
  ["postgres", "sslmode=verify-ca&sslrootcert=HOME/other.crt", "tls_failed"],
  ["postgres", "sslmode=verify-full", "tls_failed"],
  ["postgres", "sslmode=verify-full&sslrootcert=HOME/own.crt", "tls_failed"],
  ["postgres", "sslmode=verify-full&sslrootcert=HOME/own.crt&host=localhost", "encrypted"],
  ["postgres", "sslmode=verify-full&sslrootcert=HOME/own.crt&host=localhost&hostaddr=127.0.0.1", "encrypted"],
  ["postgres", "sslmode=verify-full&sslrootcert=HOME/gone.crt", "invalid_url"],
  ["postgres", "require_auth=scram-sha-256", "encrypted"],
  ["postgres", "require_auth=md5,password", "insecure_connection"],
  ["postgres", "require_auth=!scram-sha-256", "insecure_connection"],
  ["postgres", "require_auth=md5,!password", "invalid_url"],
  ["clear", "require_auth=password", "encrypted"],
  ["clear", "require_auth=!password", "insecure_connection"],
  ["trusting", "require_auth=!password", "encrypted"],
  ["trusting", "require_auth=scram-sha-256", "insecure_connection"],
  ["postgres", "channel_binding=require", "encrypted"],
  ["postgres", "channel_binding=require&sslmode=disable", "insecure_connection"],
  ["clear", "channel_binding=require", "insecure_connection"],
  ["trusting", "channel_binding=require", "insecure_connection"],
  ["postgres", "ssl_min_protocol_version=tlsv1.3", "encrypted"],
  ["postgres", "ssl_min_protocol_version=1.3", "invalid_url"],
  ["postgres", "ssl_min_protocol_version=TLSV1.3&ssl_max_protocol_version=TLSv1.2", "invalid_url"],
  ["postgres", "sslcertmode=disable&sslcert=HOME/gone.crt", "encrypted"],
  ["postgres", "sslcrl=HOME/own.crt", "invalid_url"],
  ["postgres", "sslmode=verify-full&sslcrl=HOME/gone.crl", "invalid_url"],
  ["postgres", "sslsni=0&host=localhost", "invalid_url"],
  ["postgres", "sslaccept=strict", "tls_failed"],
  ["template1", "requiressl=1", "access_denied"],
])("/%s?%s is %s", async (database, query, expected) => {
  const home = scratchFolder(certificates);
  vi.stubEnv("HOME", home.dir);
  expect(await outcome(server.url.replace(/postgres$/, `${database}?${query.replace("HOME", home.dir)}`))).toBe(
    expected,
  );
});

test.each([
  ["PGREQUIREAUTH", "md5", "insecure_connection"],
  ["PGCHANNELBINDING", "require", "access_denied"],
  ["PGREQUIRESSL", "1", "access_denied"],
  ["PGSSLCERTMODE", "require", "invalid_url"],
  ["PGGSSENCMODE", "require", "invalid_url"],
  ["PGSSLCRLDIR", "lists", "invalid_url"],
  ["PGMINPROTOCOLVERSION", "3.2", "invalid_url"],
])("%s=%s is %s where the server takes only plain text", async (variable, value, expected) => {
  vi.stubEnv(variable, value);
  expect(await outcome(server.url.replace(/postgres$/, "template1"))).toBe(expected);
});

test("the TLS version is the one asked for, in any letter case", async () => {
  vi.stubEnv("PGSSLMAXPROTOCOLVERSION", "tlsv1.2");
  const { rows } = await withConnection(server.url, {}, ({ session }) =>
    session.query("SELECT version FROM pg_stat_ssl WHERE pid = pg_backend_pid()"),
  );
  expect(rows).toEqual([{ version: "TLSv1.2" }]);
});

test("every connection of the Repo's pool is held to require_auth", async () => {
  const admin = (sql: string) => withConnection(server.url, {}, ({ session }) => session.script(sql));
  await admin("CREATE ROLE in_clear; CREATE ROLE app LOGIN PASSWORD 'secret'");
  const repo = createRepo(`postgres://app:secret@127.0.0.1:${server.port}/postgres?require_auth=scram-sha-256`);
  onTestFinished(() => repo.close());
  await repo.query("SELECT 1");
  // From now on pg_hba.conf asks this role for its password in clear.
  await admin("GRANT in_clear TO app");
  const [, second] = await Promise.allSettled([repo.query("SELECT pg_sleep(1)"), repo.query("SELECT 1")]);
  expect(second).toMatchObject({ reason: { code: "insecure_connection" } });
});

test("a socket is never encrypted, whatever the sslmode", async () => {
  const url = `postgres://postgres@${encodeURIComponent(server.socketFolder)}:${server.port}?sslmode=require`;
  expect(await outcome(url)).toBe("plain");
  expect(await outcome(`${url}&requirepeer=postgres`)).toBe("invalid_url");
});

test("a server that crashes during a statement is a lost connection", async () => {
  const run = withConnection(server.url, {}, (connection) =>
    transaction(connection, async () => {
      const [statement] = await Promise.allSettled([connection.session.query("SELECT pg_sleep(60)"), server.restart()]);
      if (statement.status === "rejected") throw statement.reason;
    }),
  );
  await expect(run).rejects.toMatchObject({ code: "connection_lost", hint: expect.stringContaining("again") });
});
