import { inspect } from "node:util";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { urlLabel } from "../../../src/postgres/connection/url/label.js";
import { connectionSettings } from "../../../src/postgres/connection/url/parameters.js";
import { parseUrl } from "../../../src/postgres/connection/url/url.js";
import { scratchFolder } from "../../support/project.js";

afterEach(() => vi.unstubAllEnvs());

test.each([
  ["postgresql://u:p%40%2Fx@h:1/d%20b", { user: "u", password: "p@/x", host: "h", port: "1", dbname: "d b" }],
  ["ecto://u:a#b?c:d@e@h/d", { user: "u", password: "a#b?c:d@e", host: "h", dbname: "d" }],
  ["postgres://u@/d?host=/run/pg&options=-c%20a=b+c", { user: "u", dbname: "d", host: "/run/pg", options: "-c a=b+c" }],
  ["postgres://%2Frun%2Fpg/d", { host: "/run/pg", dbname: "d" }],
  [" postgres://[::1]:1,b:2\n", { host: "::1,b", port: "1,2" }],
  ["postgres://", {}],
])("%j is read as libpq reads it", (url, expected) => {
  expect(Object.fromEntries(parseUrl(url))).toEqual(expected);
});

test("the URL beats the service file, which beats the PG variables", () => {
  const folder = scratchFolder({ services: "[other]\nuser=no\n[app]\r\nuser=service\r\ndbname=service\r\n" });
  const variables = {
    PGHOST: "env",
    PGPORT: "7",
    PGUSER: "env",
    PGSERVICE: "app",
    PGSERVICEFILE: folder.path("services"),
  };
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  expect(urlLabel("postgres:///url")).toBe("postgres://service@env:7/url");
});

test.each([
  ["mysql://h/d", "does not start with postgres://"],
  ["postgres://h:99999/d", "invalid port"],
  ["postgres://h/d?sslmod=require", 'unknown parameter, "sslmod"'],
  ["postgres://h/d?sslmode=always", "invalid sslmode"],
  ["postgres://h/d?schema=tenant", 'unknown parameter, "schema"'],
  ["postgres://u:100%@h/d", "starts no valid escape"],
  ["postgres://u:12/34@h/d", "an @ after a /"],
  ["postgres://u:12/?a=b@h/d", "an @ after a /"],
])("%s is refused", (url, message) => {
  expect(() => connectionSettings(url)).toThrow(message);
});

test("no piece of a password shows in a label or an error, even when it is not encoded", () => {
  const piece = fc.constantFrom("SECRET", "12345", "/", "?", "@", ":", "#", "%", "&", "=", ",", "[");
  const property = fc.property(fc.array(piece, { maxLength: 6 }), (pieces) => {
    const url = `postgres://user:${pieces.join("")}@host/db`;
    let shown = urlLabel(url);
    try {
      connectionSettings(url);
    } catch (error) {
      shown += inspect(error);
    }
    expect(shown).not.toMatch(/SECRET|12345/);
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
