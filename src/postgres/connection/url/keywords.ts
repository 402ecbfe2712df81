// The parameters that a connection may have. One that is in none of these lists is an error.

/** libpq's keywords, each with the variable that gives its default. */
export const VARIABLES: Readonly<Record<string, string>> = {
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
  min_protocol_version: "PGMINPROTOCOLVERSION",
  require_auth: "PGREQUIREAUTH",
  requirepeer: "PGREQUIREPEER",
  channel_binding: "PGCHANNELBINDING",
  gssencmode: "PGGSSENCMODE",
  sslmode: "PGSSLMODE",
  sslnegotiation: "PGSSLNEGOTIATION",
  sslrootcert: "PGSSLROOTCERT",
  sslcertmode: "PGSSLCERTMODE",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslcrl: "PGSSLCRL",
  sslcrldir: "PGSSLCRLDIR",
  sslsni: "PGSSLSNI",
  ssl_min_protocol_version: "PGSSLMINPROTOCOLVERSION",
  ssl_max_protocol_version: "PGSSLMAXPROTOCOLVERSION",
};

/** Server settings that other drivers take straight from the URL, each with the name that the server has for it. */
export const SERVER_SETTINGS: Readonly<Record<string, string>> = {
  search_path: "search_path",
  currentSchema: "search_path",
  statement_timeout: "statement_timeout",
  lock_timeout: "lock_timeout",
  idle_in_transaction_session_timeout: "idle_in_transaction_session_timeout",
};

/** Read only from a URL or a service file. */
export const WITHOUT_VARIABLE = ["ssl", "requiressl", "sslaccept", "sslpassword", "fallback_application_name"];

/** None of these bears on security, or on which database or schema is reached. */
export const IGNORED = [
  // libpq's tuning, and what matters only with GSSAPI.
  "client_encoding keepalives keepalives_idle keepalives_interval keepalives_count tcp_user_timeout sslcompression",
  "load_balance_hosts max_protocol_version krbsrvname gsslib gssdelegation",
  // Ecto and Prisma.
  "pool_size pool_count timeout idle_interval queue_target queue_interval connection_limit pool_timeout pgbouncer",
  "socket_timeout statement_cache_size max_connection_lifetime max_idle_connection_lifetime",
  // Supabase, Vercel and Heroku.
  "supa workaround reconnect",
  // node-postgres and Postgres.js.
  "uselibpqcompat query_timeout max idle_timeout max_lifetime prepare",
  // Rails, Doctrine and SQLAlchemy.
  "pool encoding prepared_statements checkout_timeout reaping_frequency advisory_locks serverVersion charset",
  "prepared_statement_cache_size",
  // Go's drivers and JDBC.
  "pool_max_conns pool_min_conns pool_max_conn_lifetime pool_max_conn_idle_time pool_health_check_period",
  "statement_cache_capacity default_query_exec_mode binary_parameters prepareThreshold ApplicationName",
  "connectTimeout socketTimeout tcpKeepAlive reWriteBatchedInserts",
  // moult always works in UTC.
  "timezone TimeZone",
].flatMap((names) => names.split(" "));

const TLS_VERSIONS = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];

/** The values that moult can honour. */
export const CHOICES: Readonly<Record<string, readonly string[]>> = {
  sslmode: ["disable", "allow", "prefer", "require", "verify-ca", "verify-full", "no-verify"],
  sslaccept: ["strict", "accept_invalid_certs"],
  sslnegotiation: ["postgres", "direct"],
  // Node does not tell whether the server asked for a certificate, which `require` would have to check.
  sslcertmode: ["disable", "allow"],
  sslsni: ["0", "1"],
  ssl_min_protocol_version: TLS_VERSIONS,
  ssl_max_protocol_version: TLS_VERSIONS,
  min_protocol_version: ["3.0"],
  channel_binding: ["disable", "prefer", "require"],
  gssencmode: ["disable", "prefer"],
  target_session_attrs: ["any", "read-write", "read-only", "primary", "standby", "prefer-standby"],
};
