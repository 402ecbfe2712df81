import { resolve } from "node:path";
import { MoultError } from "../../../core/errors.js";

/** libpq's connection parameters by keyword. `host` and `port` may be lists with commas. */
export type ConnectionParameters = Map<string, string>;

const SERVER_URL = /^(?:postgres|postgresql|ecto):\/\/([^/]*@)?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/is;
const PGLITE_SCHEME = /^pglite:(\/\/)?/i;
const URL_FORMS = "Write it as postgres://USER:PASSWORD@HOST:PORT/DATABASE, or pglite:DIR for the embedded database.";
const ENCODING = "Percent-encode any / ? @ or % in the user name, password and database name: %2F %3F %40 %25.";

/** No error quotes the URL: where it is malformed, any part of it may be a piece of the password. */
export function invalidUrl(problem: string, hint: string = ENCODING): MoultError {
  return new MoultError("invalid_url", `The database URL ${problem}.`, { hint });
}

/** The absolute folder of a `pglite:DIR` URL, or nothing for any other URL. */
export function pgliteFolder(url: string, cwd: string = process.cwd()): string | undefined {
  if (!PGLITE_SCHEME.test(url.trim())) return undefined;
  const folder = url.trim().replace(PGLITE_SCHEME, "");
  if (folder === "") throw invalidUrl("names no folder", "Write it as pglite:DIR, such as pglite:.moult/db.");
  return resolve(cwd, folder);
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw invalidUrl("has a % that starts no valid escape");
  }
}

function splitOnce(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

function parseAddress(address: string): { host: string; port: string } {
  const found = /^(?:\[([^\]]+)\]|([^:[\]]*))(?::(\d*))?$/.exec(address);
  if (!found) throw invalidUrl("has an invalid host or port");
  return { host: decode(found[1] ?? found[2] ?? ""), port: found[3] ?? "" };
}

/** Reads a URL as libpq does. `new URL` would reject an empty host, a list of hosts, and `#` in a password. */
export function parseUrl(url: string): ConnectionParameters {
  const found = SERVER_URL.exec(url.trim());
  if (!found) throw invalidUrl("does not start with postgres://, postgresql://, ecto:// or pglite:", URL_FORMS);
  const [, credentials = "", hosts = "", database = "", query = ""] = found;
  // Such an @ most likely ends a password that has a / in it.
  if (database.includes("@") || (/@[^&]*\//.test(query) && credentials === "")) throw invalidUrl("has an @ after a /");
  const [user, password = ""] = splitOnce(credentials.slice(0, -1), ":");
  const addresses = hosts.split(",").map(parseAddress);
  const parameters: ConnectionParameters = new Map([
    ["user", decode(user)],
    ["password", decode(password)],
    ["host", addresses.map(({ host }) => host).join(",")],
    ["port", addresses.map(({ port }) => port).join(",")],
    ["dbname", decode(database)],
  ]);
  for (const pair of query.split("&").filter(Boolean)) {
    const [key, value] = splitOnce(pair, "=");
    if (value === undefined || !/^[\w-]+$/.test(key)) throw invalidUrl("has a parameter that is not NAME=VALUE");
    parameters.set(key, decode(value));
  }
  return new Map([...parameters].filter(([, value]) => value !== ""));
}
