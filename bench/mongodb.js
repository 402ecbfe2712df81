// Measures moult on a MongoDB of its own, beside Mongoose, migrate-mongo and the bare driver. Exits with 1 if a target is missed.
import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import { MongoClient } from "mongodb";
import { startMongo } from "../scripts/mongodb.js";
import { measureMemory, measureRepo } from "./mongodb/repo.js";
import { migrations, nothingToDo } from "./mongodb/tools.js";
import { installPeers } from "./speed/tools.js";
import { withProjects } from "./support/harness.js";

const SCENARIOS = { nothing: nothingToDo, migrations, repo: measureRepo, memory: measureMemory };
const { values } = parseArgs({
  options: { only: { type: "string", default: Object.keys(SCENARIOS).join() }, runs: { type: "string", default: "5" } },
});

installPeers();
const server = await startMongo();
const client = new MongoClient(server.url);
try {
  const { version } = await client.db("admin").command({ buildInfo: 1 });
  console.log(
    `MongoDB ${version}, Node ${process.version}, ${availableParallelism()} × ${cpus()[0].model}. Medians of ${values.runs} runs.`,
  );
  const databaseOf = (name) => ({
    url: `${server.url}${name}`,
    db: client.db(name),
    emptyDatabase: () => client.db(name).dropDatabase(),
  });
  await withProjects(databaseOf, async (createProject) => {
    for (const name of values.only.split(","))
      await SCENARIOS[name]({ createProject, runs: Number(values.runs), timeout: 300_000 });
  });
} finally {
  await client.close();
  await server.stop();
}
