// Times whole processes of moult and its peers, side by side, on a PostgreSQL of its own.
import { parseArgs } from "node:util";
import { RELEASES } from "../scripts/postgres-builds.js";
import { SCENARIOS } from "./speed/scenarios.js";
import { installPeers, MIGRATION_TOOLS, SCHEMA_TOOLS } from "./speed/tools.js";
import { withBench } from "./support/harness.js";

const TOOLS = { ...SCHEMA_TOOLS, ...MIGRATION_TOOLS };

const OPTIONS = {
  only: { default: Object.keys(SCENARIOS).join(), about: "scenarios to run" },
  tools: { default: Object.keys(TOOLS).join(), about: "`--tools moult` runs moult alone" },
  tables: { default: "10,100,1000", about: "sizes; scenarios other than `nothing` take the largest" },
  migrations: { default: "500", about: "how many migration files" },
  postgres: { default: "15", about: "the server's major version; the targets were set on 15" },
  runs: { default: "5", about: "runs behind each median" },
  timeout: { default: "120", about: "seconds after which a tool is stopped" },
};

const flags = Object.entries(OPTIONS).map(([name, option]) => [name, { type: "string", default: option.default }]);
const { values } = parseArgs({ options: { ...Object.fromEntries(flags), help: { type: "boolean" } } });
const [only, tools] = [values.only.split(","), values.tools.split(",")];

const isKnown =
  only.every((name) => SCENARIOS[name]) && tools.every((name) => TOOLS[name]) && RELEASES[values.postgres];

if (values.help || !isKnown) {
  console.log("npm run bench -- [options]");
  for (const [name, option] of Object.entries(OPTIONS))
    console.log(`  --${name} ${option.default}\n      ${option.about}`);
  process.exit(values.help ? 0 : 1);
}

if (tools.some((name) => name !== "moult")) installPeers();

async function runScenarios(createProject) {
  const options = {
    createProject,
    tools,
    tables: values.tables.split(",").map(Number),
    migrations: Number(values.migrations),
    runs: Number(values.runs),
    timeout: Number(values.timeout) * 1000,
  };
  console.log(`Medians of ${options.runs} runs.`);
  for (const name of only) await SCENARIOS[name](options);
}

await withBench(runScenarios, { major: values.postgres });
