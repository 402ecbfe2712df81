import { afterAll, afterEach, beforeAll, expect, test, vi } from "vitest";
import { startPostgres } from "../../scripts/postgres.js";
import { withTarget } from "../../src/database/target.js";
import { transaction } from "../../src/database/transaction.js";
import { scratchFolder } from "../support/project.js";
import { makeCertificate } from "./certificate.js";

const ACCESS = `local all all trust
hostssl template1 all 127.0.0.1/32 reject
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
  await withTarget(server.url, {}, ({ session }) => session.query("CREATE DATABASE secure"));
});
afterAll(() => server.stop());
afterEach(() => vi.unstubAllEnvs());

function outcome(url: string): Promise<string> {
  return withTarget(url, {}, async ({ session }) => {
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
])("/%s?%s is %s", async (database, query, expected) => {
  const home = scratchFolder(certificates);
  vi.stubEnv("HOME", home.dir);
  expect(await outcome(server.url.replace(/postgres$/, `${database}?${query.replace("HOME", home.dir)}`))).toBe(
    expected,
  );
});

test("a socket is never encrypted, whatever the sslmode", async () => {
  const url = `postgres://postgres@${encodeURIComponent(server.socketFolder)}:${server.port}?sslmode=require`;
  expect(await outcome(url)).toBe("plain");
});

test("a server that crashes during a statement is a lost connection", async () => {
  const run = withTarget(server.url, {}, (target) =>
    transaction(target, async () => {
      const [statement] = await Promise.allSettled([target.session.query("SELECT pg_sleep(60)"), server.restart()]);
      if (statement.status === "rejected") throw statement.reason;
    }),
  );
  await expect(run).rejects.toMatchObject({ code: "connection_lost", hint: expect.stringContaining("again") });
});
