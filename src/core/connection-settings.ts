import { requireAge } from "./age.js";
import { MoultError } from "./errors.js";
import type { Reporter } from "./events.js";
import { isValidName, MAX_NAME_BYTES } from "./names.js";
import type { ConnectionOptions, Timeouts } from "./options.js";

/** The options that every back end's connection has, with their defaults. */
export interface ConnectionSettings {
  historyTable: string;
  timeouts: Timeouts;
  /** How long the trash keeps an entry, in milliseconds. Left out if the trash is off. */
  keepFor?: number;
  report: Reporter;
  signal?: AbortSignal;
}

const DEFAULT_TIMEOUTS: Timeouts = { lockTimeout: 200, lockDeadline: 60_000, statementTimeout: 0 };
const MAX_TIMEOUT = 2 ** 31 - 1;

function readTimeouts(options: ConnectionOptions): Timeouts {
  const timeouts = { ...DEFAULT_TIMEOUTS };
  for (const key of Object.keys(timeouts) as (keyof Timeouts)[]) {
    const value = options[key] ?? timeouts[key];
    if (!Number.isInteger(value) || value < 0 || value > MAX_TIMEOUT) {
      throw new MoultError("invalid_option", `${key} is ${value}, which is not a timeout.`, {
        hint: `Give a whole number of milliseconds, from 0 to ${MAX_TIMEOUT}.`,
      });
    }
    timeouts[key] = value;
  }
  return timeouts;
}

/** A time of zero would copy values only to let them expire, so it turns the trash off too. */
function readKeepFor({ trash = "7d" }: ConnectionOptions): number | undefined {
  return trash === false || trash === "off" ? undefined : requireAge("trash", trash) || undefined;
}

function checkName(option: string, name: string | undefined): void {
  if (name === undefined || isValidName(name)) return;
  throw new MoultError("invalid_option", `${option} is ${JSON.stringify(name)}, which is not a valid name.`, {
    hint: `Give one name of 1 to ${MAX_NAME_BYTES} bytes.`,
  });
}

/** Checks the options, and fills in their defaults. */
export function settingsFrom(options: ConnectionOptions): ConnectionSettings {
  const { prefix, historyTable = "schema_migrations", onProgress: report = () => {}, signal } = options;
  checkName("prefix", prefix);
  checkName("historyTable", historyTable);
  return { historyTable, timeouts: readTimeouts(options), keepFor: readKeepFor(options), report, signal };
}
