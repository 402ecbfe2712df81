import type Pg from "pg";
import { MoultError } from "../../../core/errors.js";
import { type ConnectionParameters, invalidUrl } from "../url/url.js";
import { loadPg } from "./load.js";

/** What libpq's `require_auth` and `channel_binding` let a server ask for. `pg` itself answers any request. */
export interface AuthenticationRules {
  methods: readonly string[];
  needsChannelBinding: boolean;
}

export interface ClientConfig extends Pg.ClientConfig {
  authenticationRules?: AuthenticationRules;
}

interface Message {
  name: string;
  mechanisms?: string[];
}

const SCRAM = "scram-sha-256";
const METHODS = ["password", "md5", "gss", "sspi", SCRAM, "oauth", "none"];

/** By `pg`'s name for the server's message. */
const REQUESTS: Record<string, string> = {
  authenticationCleartextPassword: "password",
  authenticationMD5Password: "md5",
  authenticationSASL: SCRAM,
};

function allowedMethods(setting: string | undefined): readonly string[] {
  if (setting === undefined) return METHODS;
  const items = setting.split(",");
  const isNegated = items.every((item) => item.startsWith("!"));
  const named = isNegated ? items.map((item) => item.slice(1)) : items;
  if (!named.every((method) => METHODS.includes(method))) {
    const hint = `List some of ${METHODS.join(", ")}, with commas. Put ! before all of them or none.`;
    throw invalidUrl("or the environment gives an invalid require_auth", hint);
  }
  return isNegated ? METHODS.filter((method) => !named.includes(method)) : named;
}

export function authenticationRules(parameters: ConnectionParameters): AuthenticationRules | undefined {
  const methods = allowedMethods(parameters.get("require_auth"));
  const needsChannelBinding = parameters.get("channel_binding") === "require";
  return needsChannelBinding || methods !== METHODS ? { methods, needsChannelBinding } : undefined;
}

/** Says which rule the method breaks, if any. */
function brokenRule(rules: AuthenticationRules, method: string, bindsChannel: boolean): string | undefined {
  const request = method === "none" ? "asks for no authentication" : `asks for ${method} authentication`;
  if (!rules.methods.includes(method)) return `${request}, which require_auth does not allow`;
  if (rules.needsChannelBinding && !bindsChannel) return `${request} without the channel_binding that is required`;
  return undefined;
}

/** Follows the login, and gives the problem with each message of the server before `pg` answers it. */
function loginChecker(connection: Pg.Connection, rules: AuthenticationRules): (message: Message) => string | undefined {
  let method: string | undefined;
  let isProven = false;
  return ({ name, mechanisms }) => {
    if (name === "authenticationSASLFinal") isProven = true;
    const requested = REQUESTS[name];
    if (requested) {
      method = requested;
      const bindsChannel = "encrypted" in connection.stream && mechanisms?.includes("SCRAM-SHA-256-PLUS") === true;
      return brokenRule(rules, requested, bindsChannel);
    }
    if (name !== "readyForQuery") return undefined;
    if (method === undefined) return brokenRule(rules, "none", false);
    return method === SCRAM && !isProven ? "did not prove that it knows the password" : undefined;
  };
}

function enforce(connection: Pg.Connection, rules: AuthenticationRules): void {
  const check = loginChecker(connection, rules);
  // `pg` emits `message` before the event of the message's own name.
  connection.on("message", function onMessage(message: Message) {
    const problem = check(message);
    if (problem || message.name === "readyForQuery") connection.off("message", onMessage);
    if (!problem) return;
    for (const name of [...Object.keys(REQUESTS), "readyForQuery"]) connection.removeAllListeners(name);
    const hint = "Check that this is the right server, and check its pg_hba.conf and the sslmode.";
    connection.emit("error", new MoultError("insecure_connection", `The server ${problem}.`, { hint }));
    connection.stream.destroy();
  });
}

/** `pg`'s Client, held to the `authenticationRules` of its config. A pool takes it as its `Client` option. */
export async function loadClientClass(): Promise<new (config?: ClientConfig) => Pg.Client> {
  const { Client } = await loadPg();
  return class extends Client {
    constructor(config?: ClientConfig) {
      super(config);
      if (config?.authenticationRules) enforce(this.connection, config.authenticationRules);
    }
  };
}
