/** Settings under which a careless statement gives another value. */
export const AWKWARD_SETTINGS = {
  TimeZone: "Asia/Kathmandu",
  DateStyle: "SQL, DMY",
  IntervalStyle: "sql_standard",
  extra_float_digits: "-3",
  bytea_output: "escape",
  default_transaction_isolation: "repeatable read",
  array_nulls: "off",
  transform_null_equals: "on",
  quote_all_identifiers: "on",
  client_min_messages: "error",
};

/** `scope` is what stands before `SET`, such as `ALTER DATABASE shop`. */
export function setStatements(settings: Record<string, string>, scope = ""): string {
  const statements = Object.entries(settings).map(([name, value]) => `${scope} SET ${name} = '${value}'`);
  return statements.join("; ");
}

/** A connection's settings, to compare before and after it was lent. Those of PL/pgSQL appear when it is loaded. */
export async function readOwnSettings(db: { query(sql: string): Promise<{ rows: unknown[] }> }): Promise<unknown[]> {
  return (await db.query("SELECT name, setting FROM pg_catalog.pg_settings WHERE name !~ '^plpgsql' ORDER BY name"))
    .rows;
}
