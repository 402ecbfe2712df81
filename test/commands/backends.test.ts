import { expect, test } from "vitest";
import { backendFor } from "../../src/commands/backends.js";
import { plan } from "../../src/index.js";
import { postgres } from "../../src/postgres/backend.js";

test.each(["postgres:///shop", "postgresql:///shop", "ecto:///shop", "pglite:db", " Postgres:///shop"])(
  "the scheme of %s picks PostgreSQL",
  (url) => {
    expect(postgres.handles(url)).toBe(true);
    expect(backendFor(url)).toBe(postgres);
  },
);

test("a URL that no back end handles gets the default one's error, without its password", async () => {
  const url = "other://app:secret@localhost/shop";
  expect(postgres.handles(url)).toBe(false);
  expect(backendFor(url)).toBe(postgres);
  const error = await plan(url, []).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: "invalid_url", hint: expect.stringContaining("postgres://") });
  expect(error.message).not.toContain("secret");
});
