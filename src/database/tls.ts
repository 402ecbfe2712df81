import { existsSync, readFileSync } from "node:fs";
import type { ConnectionOptions, SecureVersion } from "node:tls";
import { MoultError } from "../errors.js";
import { userFile } from "./libpq-files.js";
import { type Address, isSocket } from "./parameters.js";
import type { ConnectionParameters } from "./url.js";

/** How one attempt to connect is secured; `false` is plain text. */
export type Security = ConnectionOptions | false;

/** A file that is named must exist. The default one is used only if it does. */
function readCredential(parameters: ConnectionParameters, key: string, defaultName: string): Buffer | undefined {
  const named = parameters.get(key);
  const path = named ?? userFile(`.postgresql/${defaultName}`, defaultName);
  if (!named && !existsSync(path)) return undefined;
  try {
    return readFileSync(path);
  } catch (cause) {
    throw new MoultError("invalid_url", `Cannot read ${path}, the connection's ${key}.`, {
      hint: "Check the path and the file's permissions.",
      cause,
    });
  }
}

function tlsOptions(parameters: ConnectionParameters, mode: string, address: Address): ConnectionOptions {
  const systemRoots = parameters.get("sslrootcert") === "system";
  const ca = systemRoots ? undefined : readCredential(parameters, "sslrootcert", "root.crt");
  // Anyone can get a certificate from a public authority, so those prove something only with the host's name.
  if (mode !== "verify-full" && (systemRoots || (mode === "verify-ca" && !ca))) {
    throw new MoultError("invalid_url", `sslmode=${mode} needs a root certificate file.`, {
      hint: "Name one with sslrootcert, or use sslmode=verify-full to trust the system's.",
    });
  }
  const cert = readCredential(parameters, "sslcert", "postgresql.crt");
  return {
    ca,
    cert,
    key: cert && readCredential(parameters, "sslkey", "postgresql.key"),
    passphrase: parameters.get("sslpassword"),
    crl: ca && readCredential(parameters, "sslcrl", "root.crl"),
    minVersion: parameters.get("ssl_min_protocol_version") as SecureVersion | undefined,
    maxVersion: parameters.get("ssl_max_protocol_version") as SecureVersion | undefined,
    rejectUnauthorized: mode === "verify-full" || (ca !== undefined && mode !== "no-verify"),
    ...(address.hostaddr && { servername: address.host }),
    ...(mode !== "verify-full" && { checkServerIdentity: () => undefined }),
  };
}

/** The ways to try, in order, that libpq's `sslmode` stands for. */
export function securityAttempts(parameters: ConnectionParameters, address: Address): Security[] {
  const mode = parameters.get("sslmode") ?? (parameters.get("sslrootcert") === "system" ? "verify-full" : "prefer");
  if (mode === "disable" || isSocket(address)) return [false];
  const tls = tlsOptions(parameters, mode, address);
  if (parameters.get("channel_binding") === "require" || parameters.get("sslnegotiation") === "direct") return [tls];
  if (mode === "allow") return [false, tls];
  return mode === "prefer" ? [tls, false] : [tls];
}
