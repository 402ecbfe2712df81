import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";

const WRITER_PAUSE = 2;

/** Makes these writes in turn, over and over, for as long as `work` runs. A write that fails ends the benchmark. */
export async function underWriter(url, writes, work) {
  const writer = new pg.Client(url);
  await writer.connect();
  const result = { longest: 0, writes: 0 };
  let working = true;
  async function write() {
    while (working) {
      const started = performance.now();
      await writes[result.writes % writes.length](writer);
      result.longest = Math.max(result.longest, performance.now() - started);
      result.writes += 1;
      await sleep(WRITER_PAUSE);
    }
  }
  const started = performance.now();
  const finished = work().finally(() => {
    working = false;
  });
  await Promise.all([finished, write()]).finally(() => writer.end());
  return { ...result, seconds: (performance.now() - started) / 1000 };
}

export function show(label, { longest, writes, seconds }) {
  const stall = `longest stall ${longest.toFixed(0).padStart(5)} ms`;
  console.log(`${label.padEnd(30)}${stall} in ${seconds.toFixed(1)} s and ${writes} writes`);
}
