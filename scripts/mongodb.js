// Starts throwaway MongoDB servers on loopback, for tests and benchmarks.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { MongoClient } from "mongodb";
import { freePort } from "./postgres.js";
import { hasMicromamba, installFromCondaForge } from "./programs.js";

const RELEASE = "8.0.23";

const isOnPath = () => ["mongod", "mongos"].every((name) => spawnSync(name, ["--version"]).status === 0);

export const canFindMongo = () => isOnPath() || hasMicromamba();

/** @returns {string} the folder that holds `mongod` and `mongos`, which is empty if they are on the PATH */
export function findMongo() {
  if (isOnPath()) return "";
  if (hasMicromamba()) return installFromCondaForge("mongodb", RELEASE);
  throw new Error("MongoDB's tests need mongod and mongos 8 on the PATH, or micromamba to fetch them.");
}

async function withAdmin(address, work) {
  const client = new MongoClient(`mongodb://${address}`, { directConnection: true });
  try {
    return await work(client.db("admin"));
  } finally {
    await client.close();
  }
}

/** The processes of one deployment. */
class Servers {
  #bin = findMongo();
  #folder = mkdtempSync(join(tmpdir(), "moult-mongodb-"));
  #children = [];
  #kill = () => {
    for (const child of this.#children) child.kill("SIGKILL");
  };

  constructor() {
    process.once("exit", this.#kill);
  }

  /** Gives the server's address once it takes connections. */
  async launch(program, args) {
    const port = await freePort();
    const network = ["--bind_ip", "127.0.0.1", "--port", String(port), "--nounixsocket"];
    const settings = ["enableTestCommands=1", "diagnosticDataCollectionEnabled=false"];
    const all = [...network, ...settings.flatMap((setting) => ["--setParameter", setting]), ...args];
    const child = spawn(join(this.#bin, program), all, { stdio: ["ignore", "pipe", "inherit"] });
    this.#children.push(child);
    await new Promise((resolve, reject) => {
      let log = "";
      child.once("error", reject).once("close", () => reject(new Error(`${program} did not start:\n${log}`)));
      child.stdout.on("data", function watch(chunk) {
        log += chunk;
        if (!log.includes("Waiting for connections")) return;
        child.stdout.off("data", watch).resume();
        resolve();
      });
    });
    return `127.0.0.1:${port}`;
  }

  mongod(args = []) {
    const data = mkdtempSync(join(this.#folder, "data-"));
    return this.launch("mongod", ["--dbpath", data, "--wiredTigerCacheSizeGB", "0.25", ...args]);
  }

  /** Gives the members' addresses once the first of them is primary. */
  async replicaSet(name, size, args = []) {
    const start = () => this.mongod(["--replSet", name, "--oplogSize", "256", ...args]);
    const addresses = await Promise.all(Array.from({ length: size }, start));
    await withAdmin(addresses[0], async (admin) => {
      const members = addresses.map((host, _id) => ({ _id, host }));
      const settings = { heartbeatIntervalMillis: 500, electionTimeoutMillis: 3000 };
      await admin.command({
        replSetInitiate: { _id: name, members, settings, configsvr: args.includes("--configsvr") },
      });
      while (!(await admin.command({ hello: 1 })).primary) await setTimeout(50);
    });
    return addresses;
  }

  async cluster() {
    const [config, ...shards] = await Promise.all([
      this.replicaSet("config", 1, ["--configsvr"]),
      this.replicaSet("shard0", 1, ["--shardsvr"]),
      this.replicaSet("shard1", 1, ["--shardsvr"]),
    ]);
    const router = await this.launch("mongos", ["--configdb", `config/${config}`]);
    await withAdmin(router, async (admin) => {
      for (const [at, shard] of shards.entries()) await admin.command({ addShard: `shard${at}/${shard}` });
    });
    return router;
  }

  async stop() {
    process.off("exit", this.#kill);
    const running = this.#children.filter((child) => child.exitCode === null && child.signalCode === null);
    const exits = running.map((child) => once(child, "exit"));
    this.#kill();
    await Promise.all(exits);
    rmSync(this.#folder, { recursive: true, force: true });
  }
}

async function urlOf(servers, { topology = "single", members = 1, args }) {
  if (topology === "single") return `mongodb://${await servers.mongod(args)}/`;
  if (topology === "sharded") return `mongodb://${await servers.cluster()}/`;
  return `mongodb://${await servers.replicaSet("set", members)}/?replicaSet=set`;
}

/**
 * @param {{ topology?: "single" | "replica set" | "sharded", members?: number, args?: string[] }} [options]
 *   `members` is the size of a replica set, and `args` are for a single server.
 * @returns {Promise<{ url: string, stop(): Promise<void> }>} The URL names no database.
 */
export async function startMongo(options = {}) {
  const servers = new Servers();
  try {
    return { url: await urlOf(servers, options), stop: () => servers.stop() };
  } catch (error) {
    await servers.stop();
    throw error;
  }
}
