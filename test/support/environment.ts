// A developer's own connection settings must never steer a test toward a real database.
for (const name of Object.keys(process.env)) {
  if (/^(PG[A-Z_]+|DATABASE_URL|MOULT_.*|FORCE_COLOR|NO_COLOR)$/.test(name)) delete process.env[name];
}
