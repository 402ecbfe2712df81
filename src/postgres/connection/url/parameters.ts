import { existsSync } from "node:fs";
import { userInfo } from "node:os";
import { CHOICES, IGNORED, SERVER_SETTINGS, VARIABLES, WITHOUT_VARIABLE } from "./keywords.js";
import { readService } from "./libpq-files.js";
import { type ConnectionParameters, invalidUrl, parseUrl } from "./url.js";

export interface Address {
  /** A name, an IP address, or the folder of a Unix socket. */
  host: string;
  port: number;
  /** The IP address to dial in place of looking `host` up. */
  hostaddr?: string;
}

/** Where and how to connect, from the URL, the service file, the environment and the defaults. */
export interface ConnectionSettings {
  addresses: Address[];
  user: string;
  database: string;
  parameters: ConnectionParameters;
}

const DEFAULT_PORT = 5432;
const SOCKET_FOLDERS = ["/var/run/postgresql", "/tmp"];

/** Prisma writes `?schema=public` into every URL; any other schema would be silently missed, so it is an error. */
function isKnown(key: string, value: string): boolean {
  if (key === "schema") return value === "public";
  return [...Object.keys({ ...VARIABLES, ...SERVER_SETTINGS }), ...WITHOUT_VARIABLE, ...IGNORED].includes(key);
}

function validate(parameters: ConnectionParameters): void {
  for (const [key, value] of parameters) {
    if (!isKnown(key, value)) {
      const hint = key === "schema" ? "Choose the schema with --prefix." : "Check its spelling against libpq's.";
      throw invalidUrl(`has an unknown parameter, "${key}"`, hint);
    }
    const choices = CHOICES[key];
    if (choices && !choices.includes(value)) {
      throw invalidUrl(`or the environment gives an invalid ${key}`, `moult supports: ${choices.join(", ")}.`);
    }
  }
}

/** `ssl` is how JDBC and Ecto write an `sslmode`, and `requiressl` is how libpq once did. */
function withSslMode(parameters: ConnectionParameters): ConnectionParameters {
  const ssl = parameters.get("requiressl")?.startsWith("1") ? "true" : parameters.get("ssl");
  if (!ssl) return parameters;
  return new Map([["sslmode", ["false", "0"].includes(ssl) ? "disable" : "require"], ...parameters]);
}

function readEnvironment(): ConnectionParameters {
  const parameters: ConnectionParameters = new Map();
  for (const [key, variable] of Object.entries({ ...VARIABLES, requiressl: "PGREQUIRESSL" })) {
    const value = process.env[variable];
    if (value) parameters.set(key, value);
  }
  return parameters;
}

function gatherParameters(url: string): ConnectionParameters {
  const [fromEnvironment, fromUrl] = [readEnvironment(), parseUrl(url)];
  const service = fromUrl.get("service") ?? fromEnvironment.get("service");
  const sources = service ? [fromEnvironment, readService(service), fromUrl] : [fromEnvironment, fromUrl];
  const parameters = new Map(sources.flatMap((source) => [...withSslMode(source)]));
  // libpq takes these in any letter case, and Node only in this one.
  for (const key of ["ssl_min_protocol_version", "ssl_max_protocol_version"]) {
    const version = parameters.get(key);
    if (version) parameters.set(key, version.replace(/^tlsv/i, "TLSv"));
  }
  return parameters;
}

/** libpq's `options`, with the server settings that the URL gives as parameters of their own. */
export function startupOptions(parameters: ConnectionParameters): string | undefined {
  const settings = Object.entries(SERVER_SETTINGS).flatMap(([key, name]) => {
    const value = parameters.get(key);
    return value === undefined ? [] : `-c ${name}=${value.replace(/[\s\\]/g, "\\$&")}`;
  });
  return [parameters.get("options") ?? [], settings].flat().join(" ") || undefined;
}

function parsePort(text: string | undefined): number {
  const port = text ? Number(text) : DEFAULT_PORT;
  if (Number.isInteger(port) && port > 0 && port < 65536) return port;
  throw invalidUrl("or PGPORT gives an invalid port", "Use a number from 1 to 65535.");
}

function defaultHost(port: number): string {
  return SOCKET_FOLDERS.find((folder) => existsSync(`${folder}/.s.PGSQL.${port}`)) ?? "localhost";
}

function findAddresses(parameters: ConnectionParameters): Address[] {
  const list = (key: string) => parameters.get(key)?.split(",");
  const hostaddrs = list("hostaddr");
  const ports = list("port") ?? [];
  return (list("host") ?? hostaddrs ?? [""]).map((host, at) => {
    const port = parsePort(ports.length === 1 ? ports[0] : ports[at]);
    return { host: host || defaultHost(port), port, hostaddr: hostaddrs?.[at] };
  });
}

/** Fills in what a server URL leaves out, as libpq does. */
export function connectionSettings(url: string): ConnectionSettings {
  const parameters = gatherParameters(url);
  validate(parameters);
  const user = parameters.get("user") ?? userInfo().username;
  return { addresses: findAddresses(parameters), user, database: parameters.get("dbname") ?? user, parameters };
}

export function isSocket(address: Address): boolean {
  return address.host.startsWith("/");
}

/** Names a database for people. It never holds a password. */
export function serverLabel({ user, database }: { user?: string; database?: string }, address: Address): string {
  const { host, port } = address;
  if (isSocket(address)) return `postgres://${user}@/${database}?host=${host}&port=${port}`;
  return `postgres://${user}@${host.includes(":") ? `[${host}]` : host}:${port}/${database}`;
}
