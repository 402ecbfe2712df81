import { truncateSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeText, readTextFile } from "../../src/core/text-file.js";
import { scratchFolder } from "../support/project.js";

const ENCODINGS: Record<string, (text: string) => Buffer> = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a BOM": (text) => Buffer.from(`\uFEFF${text}`),
  "UTF-16LE": (text) => Buffer.from(text, "utf16le"),
  "UTF-16LE with a BOM": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(text, "utf16le").swap16(),
  "UTF-16BE with a BOM": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
};

test.each(Object.entries(ENCODINGS))("%s gives the same text with any line ends", (_, encode) => {
  const lines = fc.array(fc.string({ unit: "grapheme", maxLength: 12 }), { maxLength: 6 });
  const property = fc.property(lines, fc.constantFrom("\n", "\r\n", "\r"), (texts, lineEnd) => {
    const statements = ["-- migrate:up", ...texts.map((text) => `SELECT '${text}';`)];
    expect(decodeText(encode(statements.join(lineEnd)), "a.sql")).toBe(statements.join("\n"));
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  ["Latin-1", Buffer.from("one\r\ntwo\r\ncafé\r\n", "latin1"), "a.sql:3: the text is not valid UTF-8."],
  ["a cut character after a real U+FFFD", Buffer.from("\uFFFD\né").subarray(0, -1), "a.sql:2:"],
  ["half a surrogate pair", Buffer.from("\uFEFFone\n\uD83D!", "utf16le"), "a.sql:2: the text is not valid UTF-16."],
  ["a zero byte", Buffer.from(`${"SELECT 1;\n".repeat(4)}\0`), "a.sql:5: a zero byte"],
  ["UTF-32", Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]), "a.sql:1: a zero byte"],
])("%s is an error with file and line", (_, bytes, message) => {
  expect(() => decodeText(bytes, "a.sql")).toThrow(message);
});

test("a missing file, a folder and a file past 64 MB are refused by name", () => {
  const folder = scratchFolder({ "big.sql": "" });
  truncateSync(folder.path("big.sql"), 64 * 1024 * 1024 + 1);
  expect(() => readTextFile(folder.path("big.sql"))).toThrow("big.sql is larger than the limit of 64 MB");
  expect(() => readTextFile(folder.path("gone.sql"))).toThrow("gone.sql: there is no such file");
  expect(() => readTextFile(folder.dir)).toThrow("it is a folder");
});
