import { readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { MoultError } from "../../../core/errors.js";
import type { ConnectionParameters } from "./url.js";

const WINDOWS = process.platform === "win32";
const GROUP_OR_WORLD = 0o077;

/** A file in the place where libpq looks for it. */
export function userFile(unixPath: string, windowsName: string): string {
  return WINDOWS ? join(process.env.APPDATA ?? homedir(), "postgresql", windowsName) : join(homedir(), unixPath);
}

function readLines(path: string): string[] {
  try {
    const lines = new TextDecoder().decode(readFileSync(path)).split(/\r\n?|\n/);
    return lines.filter((line) => !line.startsWith("#"));
  } catch {
    return [];
  }
}

const PASSWORD_FIELD = String.raw`((?:\\.|[^:\\])*)`;
const PASSWORD_LINE = new RegExp(`^${Array(5).fill(PASSWORD_FIELD).join(":")}`);

/** Looks up `[host, port, database, user]` in a `.pgpass` file. Like libpq, it trusts no file that others can read. */
export function readPasswordFile(path: string, key: string[]): string | undefined {
  const unescaped = (field = "") => field.replace(/\\(.)/g, "$1");
  const lines = readLines(path);
  if (lines.length > 0 && !WINDOWS && statSync(path).mode & GROUP_OR_WORLD) {
    throw new MoultError("no_password", `The server asks for a password, and ${path} is open to other users.`, {
      hint: `Run: chmod 600 ${path}`,
    });
  }
  for (const line of lines) {
    const fields = PASSWORD_LINE.exec(line)?.slice(1) ?? [];
    if (key.every((wanted, at) => fields[at] === "*" || unescaped(fields[at]) === wanted)) return unescaped(fields[4]);
  }
  return undefined;
}

/** The parameters of one section of the connection service file. */
export function readService(name: string): ConnectionParameters {
  const { PGSERVICEFILE, PGSYSCONFDIR } = process.env;
  const files = [PGSERVICEFILE || userFile(".pg_service.conf", ".pg_service.conf")];
  if (PGSYSCONFDIR) files.push(join(PGSYSCONFDIR, "pg_service.conf"));
  for (const file of files) {
    const lines = readLines(file).map((line) => line.trim());
    const start = lines.indexOf(`[${name}]`);
    if (start < 0) continue;
    const parameters: ConnectionParameters = new Map();
    for (const line of lines.slice(start + 1)) {
      if (line.startsWith("[")) break;
      const [, key, value] = /^(\w+)\s*=\s*(.*)$/.exec(line) ?? [];
      if (key && value) parameters.set(key, value);
    }
    return parameters;
  }
  throw new MoultError("invalid_url", `The connection service "${name}" is not defined.`, {
    hint: `Add a [${name}] section to ${files[0]}, or unset PGSERVICE.`,
  });
}
