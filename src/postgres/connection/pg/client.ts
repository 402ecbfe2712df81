import type Pg from "pg";
import { interrupted, MoultError } from "../../../core/errors.js";
import { isServerError } from "../errors.js";
import { readPasswordFile, userFile } from "../url/libpq-files.js";
import { type Address, type ConnectionSettings, isSocket, serverLabel, startupOptions } from "../url/parameters.js";
import { authenticationRules, type ClientConfig, loadClientClass } from "./authentication.js";
import { connectError, networkProblem } from "./connect-errors.js";
import { type Security, securityAttempts } from "./tls.js";

interface OpenClient {
  client: Pg.Client;
  /** What reached the server, with the host and the TLS fallback settled: it opens more connections like this one. */
  config: ClientConfig;
  label: string;
}

const DEFAULT_CONNECT_SECONDS = 15;
const REFUSED_BY_HBA = "28000";
const PROTOCOL_VIOLATION = "08P01";

function findPassword(settings: ConnectionSettings, address: Address): string {
  const { parameters, database, user } = settings;
  const file = parameters.get("passfile") ?? userFile(".pgpass", "pgpass.conf");
  const lookUp = (host: string) => readPasswordFile(file, [host, String(address.port), database, user]);
  const password = parameters.get("password") ?? lookUp(address.host) ?? (isSocket(address) && lookUp("localhost"));
  if (password) return password;
  throw new MoultError("no_password", `${serverLabel(settings, address)} asks for a password, and none was given.`, {
    hint: "Put it in the URL, in PGPASSWORD, or in ~/.pgpass.",
  });
}

function clientConfig(settings: ConnectionSettings, address: Address, ssl: Security): ClientConfig {
  const { parameters, user, database } = settings;
  return {
    host: address.hostaddr ?? address.host,
    port: address.port,
    user,
    database,
    password: () => findPassword(settings, address),
    ssl,
    sslnegotiation: ssl && parameters.get("sslnegotiation") === "direct" ? "direct" : "postgres",
    enableChannelBinding: parameters.get("channel_binding") !== "disable",
    authenticationRules: authenticationRules(parameters),
    options: startupOptions(parameters),
    application_name: parameters.get("application_name") ?? parameters.get("fallback_application_name") ?? "moult",
    connectionTimeoutMillis: Number(parameters.get("connect_timeout") ?? DEFAULT_CONNECT_SECONDS) * 1000,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
  };
}

/** Connects once. The client never raises an unhandled `error` event: a lost connection fails its next query. */
export async function connectClient(config: ClientConfig, signal?: AbortSignal): Promise<Pg.Client> {
  const Client = await loadClientClass();
  if (signal?.aborted) throw interrupted();
  const client = new Client(config);
  client.on("error", () => {});
  const abort = () => client.connection.stream.destroy(interrupted());
  signal?.addEventListener("abort", abort);
  try {
    await client.connect();
    return client;
  } catch (error) {
    client.connection.stream.destroy();
    throw error;
  } finally {
    signal?.removeEventListener("abort", abort);
  }
}

/** Whether the other choice of TLS or plain text might get through. */
function isAboutSecurity(error: unknown): boolean {
  if (isServerError(error)) return error.code === REFUSED_BY_HBA || error.code === PROTOCOL_VIOLATION;
  return !(error instanceof MoultError) && networkProblem(error) === undefined;
}

async function openAddress(settings: ConnectionSettings, address: Address, signal?: AbortSignal): Promise<OpenClient> {
  const label = serverLabel(settings, address);
  let failure: unknown;
  for (const ssl of securityAttempts(settings.parameters, address)) {
    const config = clientConfig(settings, address, ssl);
    try {
      return { client: await connectClient(config, signal), config, label };
    } catch (error) {
      const final = !isAboutSecurity(error);
      // The server's own words say more than "no TLS here" from the second attempt.
      if (final || !isServerError(failure)) failure = error;
      if (final) break;
    }
  }
  throw connectError(failure, label);
}

const SERVER_KINDS: Record<string, string> = {
  "read-write": "current_setting('transaction_read_only') = 'off'",
  "read-only": "current_setting('transaction_read_only') = 'on'",
  primary: "NOT pg_is_in_recovery()",
  standby: "pg_is_in_recovery()",
};

async function requireKind({ client, label }: OpenClient, kind: string): Promise<void> {
  const condition = SERVER_KINDS[kind];
  if (!condition || (await client.query(`SELECT WHERE ${condition}`)).rowCount) return;
  await client.end();
  throw new MoultError("unreachable", `${label} is not a ${kind} server.`, {
    hint: "Check the hosts and the target_session_attrs of the URL.",
  });
}

/**
 * Connects as libpq would: each host in turn, with the fallback that its `sslmode` allows.
 *
 * @example
 * const { client, config } = await openClient(connectionSettings(url));
 */
export async function openClient(settings: ConnectionSettings, signal?: AbortSignal): Promise<OpenClient> {
  const wanted = settings.parameters.get("target_session_attrs") ?? "any";
  let failure: unknown;
  for (const kind of wanted === "prefer-standby" ? ["standby", "any"] : [wanted]) {
    for (const address of settings.addresses) {
      try {
        const opened = await openAddress(settings, address, signal);
        await requireKind(opened, kind);
        return opened;
      } catch (error) {
        if (!(error instanceof MoultError && ["unreachable", "connection_failed"].includes(error.code))) throw error;
        failure = error;
      }
    }
  }
  throw failure;
}
