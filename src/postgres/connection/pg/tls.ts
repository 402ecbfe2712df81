import { existsSync, readFileSync } from "node:fs";
import { isIP } from "node:net";
import type { ConnectionOptions, SecureVersion } from "node:tls";
import { MoultError } from "../../../core/errors.js";
import { userFile } from "../url/libpq-files.js";
import { type Address, isSocket } from "../url/parameters.js";
import type { ConnectionParameters } from "../url/url.js";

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

function unsupported(setting: string, hint: string): MoultError {
  return new MoultError("invalid_url", `The connection has ${setting}, which moult cannot honour.`, { hint });
}

/** Node reads only the first list of a file. */
function readRevocationLists(parameters: ConnectionParameters, verifies: boolean): ConnectionOptions["crl"] {
  if (!verifies && parameters.has("sslcrl")) {
    throw unsupported("sslcrl but checks no certificate", "Name the root certificate with sslrootcert.");
  }
  if (!verifies) return undefined;
  const text = readCredential(parameters, "sslcrl", "root.crl")?.toString();
  return text === undefined ? undefined : (text.match(/-----BEGIN X509 CRL-----.*?-----END X509 CRL-----/gs) ?? text);
}

function protocolVersions(parameters: ConnectionParameters): ConnectionOptions {
  const minVersion = (parameters.get("ssl_min_protocol_version") ?? "TLSv1.2") as SecureVersion;
  const maxVersion = (parameters.get("ssl_max_protocol_version") ?? "TLSv1.3") as SecureVersion;
  if (minVersion <= maxVersion) return { minVersion, maxVersion };
  throw unsupported(`a TLS version from ${minVersion} to ${maxVersion}`, "Raise ssl_max_protocol_version.");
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
  if (parameters.has("sslcrldir"))
    throw unsupported("sslcrldir", "Put the lists in one file, and name it with sslcrl.");
  // `pg` always sends the name that it dials.
  if (parameters.get("sslsni") === "0" && !isIP(address.host)) {
    throw unsupported("sslsni=0", "Leave it out, or give the host as an IP address.");
  }
  const sendsCertificate = parameters.get("sslcertmode") !== "disable";
  const cert = sendsCertificate ? readCredential(parameters, "sslcert", "postgresql.crt") : undefined;
  const verifies = mode === "verify-full" || (ca !== undefined && mode !== "no-verify");
  return {
    ca,
    cert,
    key: cert && readCredential(parameters, "sslkey", "postgresql.key"),
    passphrase: parameters.get("sslpassword"),
    crl: ca || parameters.has("sslcrl") ? readRevocationLists(parameters, verifies) : undefined,
    ...protocolVersions(parameters),
    rejectUnauthorized: verifies,
    ...(address.hostaddr && { servername: address.host }),
    ...(mode !== "verify-full" && { checkServerIdentity: () => undefined }),
  };
}

/** Prisma's `sslaccept=strict` checks the certificate and the host's name. */
function sslMode(parameters: ConnectionParameters): string {
  const mode = parameters.get("sslmode");
  if (parameters.get("sslaccept") === "strict" && mode !== "disable") return "verify-full";
  return mode ?? (parameters.get("sslrootcert") === "system" ? "verify-full" : "prefer");
}

/** The ways to try, in order, that libpq's `sslmode` stands for. */
export function securityAttempts(parameters: ConnectionParameters, address: Address): Security[] {
  const mode = sslMode(parameters);
  if (isSocket(address) && parameters.has("requirepeer")) {
    throw unsupported("requirepeer", "Leave it out, and keep the socket in a folder that only the server can write.");
  }
  if (mode === "disable" || isSocket(address)) return [false];
  const tls = tlsOptions(parameters, mode, address);
  if (parameters.get("channel_binding") === "require" || parameters.get("sslnegotiation") === "direct") return [tls];
  if (mode === "allow") return [false, tls];
  return mode === "prefer" ? [tls, false] : [tls];
}
