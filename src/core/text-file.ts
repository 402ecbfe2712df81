import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { isAbsolute, relative } from "node:path";
import { MoultError } from "./errors.js";

const MAX_MEGABYTES = 64;
const MEGABYTE = 1024 * 1024;
const SAMPLE_BYTES = 4096;

const READ_PROBLEMS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

/** A path as a user would type it from the current folder. */
export function displayPath(path: string): string {
  const short = relative(process.cwd(), path);
  return short === "" || short.startsWith("..") || isAbsolute(short) ? path : short;
}

function withLineFeeds(text: string): string {
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
}

function badEncoding(path: string, textBefore: string, problem: string): MoultError {
  const line = withLineFeeds(textBefore).split("\n").length;
  return new MoultError("invalid_encoding", `${displayPath(path)}:${line}: ${problem}.`, {
    hint: "Save the file as UTF-8.",
  });
}

/** With no byte order mark, UTF-16 shows by the zero half of each ASCII character. Other text has no zero bytes. */
function detectEncoding(bytes: Buffer): "UTF-8" | "UTF-16LE" | "UTF-16BE" {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "UTF-16LE";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "UTF-16BE";
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  if (!sample.includes(0)) return "UTF-8";
  const zerosAt = (parity: number) => sample.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (even + odd < sample.length / 16) return "UTF-8";
  return odd > even ? "UTF-16LE" : "UTF-16BE";
}

function decodeUtf8(bytes: Buffer, path: string): string {
  const text = bytes.toString("utf8");
  if (isUtf8(bytes)) return text;
  const again = Buffer.from(text);
  const fault = bytes.findIndex((byte, at) => byte !== again[at]);
  throw badEncoding(path, bytes.toString("utf8", 0, fault < 0 ? bytes.length : fault), "the text is not valid UTF-8");
}

function decodeUtf16(littleEndian: Buffer, path: string): string {
  const text = littleEndian.toString("utf16le");
  const fault = text.search(/\p{Surrogate}/u);
  if (fault >= 0) throw badEncoding(path, text.slice(0, fault), "the text is not valid UTF-16");
  return text;
}

function decode(bytes: Buffer, path: string): string {
  const encoding = detectEncoding(bytes);
  if (encoding === "UTF-8") return decodeUtf8(bytes, path);
  if (bytes.length % 2 === 1) throw badEncoding(path, bytes.toString("latin1"), "the text is not valid UTF-16");
  return decodeUtf16(encoding === "UTF-16LE" ? bytes : Buffer.from(bytes).swap16(), path);
}

/** Decodes UTF-8 or UTF-16, with or without a byte order mark, and ends every line with a line feed. */
export function decodeText(bytes: Uint8Array, path: string): string {
  const text = decode(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength), path);
  const zero = text.indexOf("\0");
  if (zero >= 0) throw badEncoding(path, text.slice(0, zero), "a zero byte, so this is not UTF-8 or UTF-16 text");
  return withLineFeeds(text.replace(/^\uFEFF+/, ""));
}

export function readBytes(path: string): Buffer {
  try {
    if (statSync(path).size <= MAX_MEGABYTES * MEGABYTE) return readFileSync(path);
  } catch (cause) {
    const { code = "", message } = cause as NodeJS.ErrnoException;
    throw new MoultError("unreadable_file", `Cannot read ${displayPath(path)}: ${READ_PROBLEMS[code] ?? message}.`, {
      hint: "Check the path and the file's permissions.",
      cause,
    });
  }
  throw new MoultError("file_too_large", `${displayPath(path)} is larger than the limit of ${MAX_MEGABYTES} MB.`, {
    hint: "Split it into smaller files, or load bulk data with psql.",
  });
}

/**
 * Reads a file that a user saved, giving the same text whatever its editor did about encoding and line ends.
 *
 * @example
 * const sql = readTextFile("migrations-state/migrations/20260101000000_seed.sql");
 */
export function readTextFile(path: string): string {
  return decodeText(readBytes(path), path);
}
