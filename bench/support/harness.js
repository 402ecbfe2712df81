import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import pg from "pg";
import { startPostgres } from "../../scripts/postgres.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const MIGRATE = join(ROOT, "bin/migrate.js");

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Gives the rows of the last statement. */
export async function query(url, sql) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return [await client.query(sql)].flat().at(-1).rows;
  } finally {
    await client.end();
  }
}

export function writeFiles(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
}

/** Runs a whole process, and gives its seconds and its output. One that is stopped at `timeout` takes Infinity. */
export async function timeProcess(command, args, { cwd, env, timeout }) {
  const started = performance.now();
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, timeout, killSignal: "SIGKILL" });
  const output = { stdout: "", stderr: "" };
  child.stdin.end();
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  const [code] = await once(child, "close");
  if (child.killed) return { seconds: Infinity };
  if (code !== 0)
    throw new Error(`${command} ${args.join(" ")} failed:\n${output.stderr}${output.stdout.slice(-2000)}`);
  return { seconds: (performance.now() - started) / 1000, stdout: output.stdout };
}

/** Times Node in a project, on its database, and adds the peak memory of that process. */
export async function timeNode(project, args, timeout) {
  const report = join(project.folder, "peak-memory");
  const hook = ["--require", join(ROOT, "bench/support/peak-memory.cjs")];
  const env = { DATABASE_URL: project.url, PEAK_MEMORY_FILE: report };
  const run = await timeProcess(process.execPath, [...hook, ...args], { cwd: project.folder, env, timeout });
  return run.seconds === Infinity ? run : { ...run, megabytes: Number(readFileSync(report, "utf8")) / 1024 };
}

/** Runs `work` with a way to make projects. `databaseOf` gives the `url` and `emptyDatabase` of the database with a name. */
export async function withProjects(databaseOf, work) {
  const scratch = mkdtempSync(join(tmpdir(), "moult-bench-"));
  let count = 0;

  /** A folder and an empty database. It has `packages` as its node_modules, or else moult alone. */
  async function createProject(files, packages) {
    count += 1;
    const name = `bench_${count}`;
    const folder = join(scratch, name);
    writeFiles(folder, { "package.json": "{}", ...files });
    if (!packages) mkdirSync(join(folder, "node_modules"));
    symlinkSync(packages ?? ROOT, join(folder, packages ? "node_modules" : "node_modules/moult"), "junction");
    const database = databaseOf(name);
    await database.emptyDatabase();
    return { folder, ...database };
  }

  try {
    await work(createProject);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Runs `work` with a new PostgreSQL on loopback, with default settings, and a way to make projects on it. */
export async function withBench(work, { major } = {}) {
  const server = await startPostgres({ major });
  const databaseOf = (name) => ({
    url: server.url.replace(/postgres$/, name),
    async emptyDatabase() {
      for (const sql of [`DROP DATABASE IF EXISTS ${name} WITH (FORCE)`, `CREATE DATABASE ${name}`, "CHECKPOINT"]) {
        await query(server.url, sql);
      }
    },
  });
  try {
    const [{ server_version }] = await query(server.url, "SHOW server_version");
    console.log(
      `PostgreSQL ${server_version}, Node ${process.version}, ${availableParallelism()} × ${cpus()[0].model}`,
    );
    await withProjects(databaseOf, work);
  } finally {
    await server.stop();
  }
}

/** It needs `node --expose-gc`. */
export function liveMegabytes() {
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 2 ** 20;
}

/** Prints a figure beside its limit, and makes the benchmark fail if it is past it. */
export function judge(label, value, { atMost = Infinity, atLeast = -Infinity }) {
  const met = value <= atMost && value >= atLeast;
  const limit = atMost === Infinity ? `at least ${atLeast}` : `at most ${atMost}`;
  console.log(`  ${label}: ${value.toFixed(2)} (target ${limit}: ${met ? "met" : "MISSED"})`);
  if (!met) process.exitCode = 1;
}
