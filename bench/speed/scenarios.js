import { judge, MIGRATE, query, timeNode, timeProcess, writeFiles } from "../support/harness.js";
import { enter, race, requireColumns } from "./race.js";
import { BARE_CONNECTION, COLUMNS_PER_TABLE, MIGRATION_TOOLS, SCHEMA_TOOLS } from "./tools.js";

const COLUMNS_PER_MIGRATION = 2;

function chosen(tools, { tools: names }) {
  return Object.fromEntries(Object.entries(tools).filter(([name]) => name === "moult" || names.includes(name)));
}

function judgeAgainstPeers(results, atLeast) {
  const peers = Object.keys(results).filter((name) => !["moult", "bare connection", "psql"].includes(name));
  if (peers.length === 0) return;
  const best = Math.min(...peers.map((name) => results[name].seconds));
  judge("best peer / moult", best / results.moult.seconds, { atLeast });
}

async function runAndCheck(entrant, columns) {
  const run = await entrant.run();
  if (run.seconds < Infinity) await requireColumns(entrant.name, entrant.project.url, columns);
  return run;
}

async function runFromEmpty(entrant, columns) {
  await entrant.project.emptyDatabase();
  return runAndCheck(entrant, columns);
}

/** Each tool makes its own tables. The statistics are those that autovacuum would soon have. */
async function enterWithTables(tables, options) {
  const entrants = await enter(chosen(SCHEMA_TOOLS, options), tables, options);
  for (const entrant of entrants) {
    entrant.timedOut = (await runAndCheck(entrant, tables * COLUMNS_PER_TABLE)).seconds === Infinity;
    await query(entrant.project.url, "ANALYZE");
  }
  return entrants;
}

async function nothingToDo(options) {
  for (const tables of options.tables) {
    const bare = await enter({ "bare connection": BARE_CONNECTION }, tables, options);
    const entrants = [...(await enterWithTables(tables, options)), ...bare];
    const results = await race(`Nothing to do, ${tables} tables`, entrants, options, ({ run }) => run());
    const { moult, "bare connection": connection } = results;
    if (tables === 10) judge("moult / bare connection", moult.seconds / connection.seconds, { atMost: 1.8 });
    judgeAgainstPeers(results, tables === 1000 ? 4 : 1);
  }
}

async function addColumn(options) {
  const tables = Math.max(...options.tables);
  const entrants = await enterWithTables(tables, options);
  const results = await race(`Add one column, ${tables} tables`, entrants, options, (entrant, round) => {
    const added = Array.from({ length: round + 1 }, (_, at) => `added${at}`);
    writeFiles(entrant.project.folder, entrant.tool.files(tables, added));
    return runAndCheck(entrant, tables * COLUMNS_PER_TABLE + added.length);
  });
  judgeAgainstPeers(results, tables === 1000 ? 2 : 1);
}

async function enterPsql(moult, { createProject, timeout }) {
  const { stdout } = await timeNode(moult.project, [MIGRATE, "plan", "--format", "sql"], timeout);
  const project = await createProject({ "plan.sql": stdout });
  const args = ["-X", "-q", "-v", "ON_ERROR_STOP=1", "-f", "plan.sql", project.url];
  return { name: "psql", project, run: () => timeProcess("psql", args, { cwd: project.folder, timeout }) };
}

async function create(options) {
  const tables = Math.max(...options.tables);
  const entrants = await enter(chosen(SCHEMA_TOOLS, options), tables, options);
  entrants.push(await enterPsql(entrants[0], options));
  const results = await race(`Create ${tables} tables`, entrants, options, (entrant) =>
    runFromEmpty(entrant, tables * COLUMNS_PER_TABLE),
  );
  judgeAgainstPeers(results, 1);
  if (tables === 1000) judge("moult / psql", results.moult.seconds / results.psql.seconds, { atMost: 1.5 });
}

async function migrations(options) {
  const count = options.migrations;
  const entrants = await enter(chosen(MIGRATION_TOOLS, options), count, options);
  const applying = await race(`Apply ${count} migrations`, entrants, options, (entrant) =>
    runFromEmpty(entrant, count * COLUMNS_PER_MIGRATION),
  );
  judgeAgainstPeers(applying, 1);
  judgeAgainstPeers(await race(`Nothing to do, ${count} migrations`, entrants, options, ({ run }) => run()), 1);
}

async function scale(options) {
  const base = Math.max(...options.tables);
  const entrants = [];
  for (const tables of [base, base * 10]) {
    const [entrant] = await enter({ [`${tables} tables`]: SCHEMA_TOOLS.moult }, tables, { ...options, timeout: 0 });
    entrants.push({ ...entrant, columns: tables * COLUMNS_PER_TABLE });
  }
  const phases = {
    create: (entrant) => runFromEmpty(entrant, entrant.columns),
    "nothing to do": ({ run }) => run(),
  };
  for (const [phase, measure] of Object.entries(phases)) {
    const [small, large] = Object.values(await race(`Ten times the tables: ${phase}`, entrants, options, measure));
    judge("times the time", large.seconds / small.seconds, { atMost: 12 });
    judge("times the memory", large.megabytes / small.megabytes, { atMost: 6 });
    for (const { project } of entrants) await query(project.url, "ANALYZE");
  }
}

export const SCENARIOS = { nothing: nothingToDo, "add-column": addColumn, create, migrations, scale };
