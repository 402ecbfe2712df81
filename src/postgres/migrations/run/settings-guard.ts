import type { Connection } from "../../connection/connection.js";
import { mayGrant } from "../../connection/warnings.js";
import { quoteText } from "../../schema/quote.js";

/** Keeps what one migration sets from the history's statements, from the next migration and from a caller's pool. */
export interface SettingsGuard {
  /** Call it before the SQL runs. */
  notice(sql: string): Promise<void>;
  /** The statements that put every setting back. None if nothing that was noticed could have changed one. */
  restore(): string[];
}

/** These belong to the transaction, or cannot change once they were used. */
const CHANGEABLE = `source = 'session'
  AND name NOT IN ('transaction_isolation', 'transaction_read_only', 'transaction_deferrable', 'temp_buffers')`;

/** Reading `pg_settings` takes longer than a small migration does, so plain DDL is spared it. */
export function maySet(sql: string): boolean {
  return /\b(?:set|reset|set_config|select|call|do)\b/i.test(sql);
}

/** A setting such as `app.tenant` is not listed in `pg_settings`. To watch a name too many does no harm. */
const CUSTOM_NAME = /(?<=\b(?:re)?set\s{1,20}(?:session\s{1,20})?|set_config\s?\(\s{0,20}')[a-z_]\w*(?:\.[a-z_]\w*)+/gi;

/** A migration may have turned warnings off, and only a warning tells of a GRANT or REVOKE that did nothing. */
const SHOW_WARNINGS = `SELECT pg_catalog.set_config('client_min_messages', 'warning', false)
  WHERE pg_catalog.current_setting('client_min_messages') = 'error'`;

type Values = Map<string, string | null>;

async function readValues(connection: Connection, names: string): Promise<Values> {
  const { rows } = await connection.session.query<{ name: string; value: string | null }>(
    `SELECT name, pg_catalog.current_setting(name, true) AS value FROM (${names}) AS names (name)`,
  );
  return new Map(rows.map(({ name, value }) => [name, value]));
}

function setStatement(name: string, value: string | null): string {
  return `SELECT pg_catalog.set_config(${quoteText(name)}, ${value === null ? "NULL" : quoteText(value)}, false)`;
}

/** Reads the session's settings as they are now, and gives a function that makes a guard for one migration. */
export async function guardSettings(connection: Connection): Promise<() => SettingsGuard> {
  const identity = await readValues(connection, "VALUES ('session_authorization'), ('role')");
  const usual = await readValues(connection, `SELECT name FROM pg_catalog.pg_settings WHERE ${CHANGEABLE}`);
  const restoreAll = [
    ...[...identity].map(
      ([name, value]) =>
        `${setStatement(name, value)} WHERE pg_catalog.current_setting('${name}') <> ${quoteText(value ?? "")}`,
    ),
    // A null value resets. What the session had set before is then set again.
    `SELECT pg_catalog.set_config(name, NULL, false) FROM pg_catalog.pg_settings WHERE ${CHANGEABLE}`,
    ...[...usual].map(([name, value]) => setStatement(name, value)),
  ];

  return () => {
    const custom: Values = new Map();
    let mayHaveSet = false;
    return {
      async notice(sql) {
        if (mayHaveSet && mayGrant(sql)) await connection.session.query(SHOW_WARNINGS);
        if (!maySet(sql)) return;
        mayHaveSet = true;
        const names = (sql.match(CUSTOM_NAME) ?? [])
          .map((name) => name.toLowerCase())
          .filter((name) => !custom.has(name));
        if (names.length === 0) return;
        const values = await readValues(connection, `VALUES ${names.map((name) => `(${quoteText(name)})`).join(", ")}`);
        for (const [name, value] of values) custom.set(name, value);
      },
      restore() {
        // A name that is still unknown to the server was never set, and may not even be allowed.
        const customs = [...custom].map(
          ([name, value]) =>
            `${setStatement(name, value)} WHERE pg_catalog.current_setting('${name}', true) IS NOT NULL`,
        );
        return mayHaveSet ? [...restoreAll, ...customs] : [];
      },
    };
  };
}
