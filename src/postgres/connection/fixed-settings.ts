import { quoteText } from "../schema/quote.js";

/** Values of server settings by name. `search_path` is a quoted list, as `Server.searchPath` is. */
export type Settings = Record<string, string>;

/**
 * The settings that change a value, or how SQL is read or printed. Each is written as `current_setting` prints it.
 *
 * `lc_monetary` is left alone: it says where the decimal point of a stored `money` value is, so any other than the
 * database's own would scale the amounts. `default_text_search_config`, `lc_numeric` and `lc_time` are left too, since
 * a backfill must give what the application's own statements give.
 */
export const VALUE_SETTINGS: Readonly<Settings> = {
  client_encoding: "UTF8",
  standard_conforming_strings: "on",
  backslash_quote: "safe_encoding",
  TimeZone: "UTC",
  timezone_abbreviations: "Default",
  DateStyle: "ISO, MDY",
  IntervalStyle: "postgres",
  // Any value above 0 prints the shortest text that reads back as the same number.
  extra_float_digits: "1",
  bytea_output: "hex",
  xmlbinary: "base64",
  xmloption: "content",
  array_nulls: "on",
  transform_null_equals: "off",
  quote_all_identifiers: "off",
  gin_fuzzy_search_limit: "0",
};

/** What moult's statements run under, whatever the server, the database, the role or the connection has set. */
export const FIXED_SETTINGS: Readonly<Settings> = {
  ...VALUE_SETTINGS,
  // A statement that waited for a lock must see what committed meanwhile.
  default_transaction_isolation: "read committed",
  default_transaction_deferrable: "off",
  // A GRANT that does nothing is reported only by a warning.
  client_min_messages: "notice",
  exit_on_error: "off",
  idle_session_timeout: "0",
  idle_in_transaction_session_timeout: "0",
  transaction_timeout: "0",
};

/**
 * Servers often differ in these, and they do not matter to moult's own reading of the history, which is all that runs
 * outside both a transaction and the migration lock.
 */
export const NEEDED_ONLY_IN_TRANSACTIONS: ReadonlySet<string> = new Set([
  "TimeZone",
  "DateStyle",
  "extra_float_digits",
  "client_min_messages",
  "idle_in_transaction_session_timeout",
]);

/** The statements that make a printed script give, in psql, the result that moult would. */
export function scriptSettings(): string[] {
  const settings = { ...VALUE_SETTINGS, default_transaction_isolation: "read committed" };
  return Object.entries(settings).map(([name, value]) => `SET ${name} TO ${quoteText(value)};`);
}

/** A trigger of moult's runs in a writer's session, and takes these from moult's own to read and print values alike. */
export const FOLLOWED_SETTINGS = [
  "DateStyle",
  "IntervalStyle",
  "TimeZone",
  "extra_float_digits",
  "bytea_output",
  "lc_monetary",
  "standard_conforming_strings",
  "array_nulls",
  "transform_null_equals",
  "xmlbinary",
  "xmloption",
];
