import { existsSync } from "node:fs";
import { userInfo } from "node:os";
import { readService } from "./libpq-files.js";
import { type ConnectionParameters, invalidUrl, parseUrl } from "./url.js";

export interface Address {
  /** A name, an IP address, or the folder of a Unix socket. */
  host: string;
  port: number;
  /** The IP address to dial in place of looking `host` up. */
  hostaddr?: string;
}

/** Where and how to connect, once the URL, the service file, the environment and the defaults have had their say. */
export interface ConnectionSettings {
  addresses: Address[];
  user: string;
  database: string;
  parameters: ConnectionParameters;
}

const VARIABLES: Record<string, string> = {
  host: "PGHOST",
  hostaddr: "PGHOSTADDR",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  password: "PGPASSWORD",
  passfile: "PGPASSFILE",
  service: "PGSERVICE",
  options: "PGOPTIONS",
  application_name: "PGAPPNAME",
  connect_timeout: "PGCONNECT_TIMEOUT",
  target_session_attrs: "PGTARGETSESSIONATTRS",
  channel_binding: "PGCHANNELBINDING",
  sslmode: "PGSSLMODE",
  sslnegotiation: "PGSSLNEGOTIATION",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslcrl: "PGSSLCRL",
  ssl_min_protocol_version: "PGSSLMINPROTOCOLVERSION",
  ssl_max_protocol_version: "PGSSLMAXPROTOCOLVERSION",
};

/** Read only from a URL, or harmless there: tuning for libpq, and the pool settings of Ecto and Prisma. */
const OTHER_PARAMETERS = new Set(
  `ssl sslpassword fallback_application_name client_encoding keepalives keepalives_idle keepalives_interval
  keepalives_count tcp_user_timeout sslcompression sslsni gssencmode load_balance_hosts uselibpqcompat pool_size pool
  timeout idle_interval queue_target queue_interval connection_limit pool_timeout pgbouncer`.split(/\s+/),
);

const CHOICES: Record<string, string[]> = {
  sslmode: ["disable", "allow", "prefer", "require", "verify-ca", "verify-full", "no-verify"],
  sslnegotiation: ["postgres", "direct"],
  channel_binding: ["disable", "prefer", "require"],
  gssencmode: ["disable", "prefer"],
  target_session_attrs: ["any", "read-write", "read-only", "primary", "standby", "prefer-standby"],
};

const DEFAULT_PORT = 5432;
const SOCKET_FOLDERS = ["/var/run/postgresql", "/tmp"];

/** Prisma writes `?schema=public` into every URL; any other schema would be silently missed, so it is an error. */
function isKnown(key: string, value: string): boolean {
  return Object.hasOwn(VARIABLES, key) || OTHER_PARAMETERS.has(key) || (key === "schema" && value === "public");
}

function validate(parameters: ConnectionParameters): void {
  for (const [key, value] of parameters) {
    if (!isKnown(key, value)) {
      const hint = key === "schema" ? "Choose the schema with --prefix." : "Check its spelling against libpq's.";
      throw invalidUrl(`has an unknown parameter, "${key}"`, hint);
    }
    const choices = CHOICES[key];
    if (choices && !choices.includes(value)) {
      throw invalidUrl(`or the environment gives an invalid ${key}`, `Use one of: ${choices.join(", ")}.`);
    }
  }
}

function gatherParameters(url: string): ConnectionParameters {
  const fromUrl = parseUrl(url);
  const ssl = fromUrl.get("ssl");
  if (ssl && !fromUrl.has("sslmode")) fromUrl.set("sslmode", ["false", "0"].includes(ssl) ? "disable" : "require");
  const fromEnvironment: ConnectionParameters = new Map();
  for (const [key, variable] of Object.entries(VARIABLES)) {
    const value = process.env[variable];
    if (value) fromEnvironment.set(key, value);
  }
  const service = fromUrl.get("service") ?? fromEnvironment.get("service");
  return new Map([...fromEnvironment, ...(service ? readService(service) : []), ...fromUrl]);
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
