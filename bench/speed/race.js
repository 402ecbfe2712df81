import { median, query, timeNode } from "../support/harness.js";

/** A tool that failed quietly must not pass for fast. */
export async function requireColumns(name, url, expected) {
  const [{ count }] = await query(
    url,
    `SELECT count(*)::integer FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid
    WHERE relkind = 'r' AND relname ~ '^t[0-9]+$' AND attnum > 0 AND NOT attisdropped`,
  );
  if (count !== expected) throw new Error(`${name} left ${count} columns, not ${expected}.`);
}

/** Gives each tool a project of its own, at one size. */
export async function enter(tools, size, { createProject, timeout }) {
  const entrants = [];
  for (const [name, tool] of Object.entries(tools)) {
    const project = await createProject(tool.files(size, []), tool.packages);
    entrants.push({ name, tool, project, run: () => timeNode(project, tool.args, timeout) });
  }
  return entrants;
}

function show(name, { seconds, megabytes }, moult, timeout) {
  if (seconds === Infinity) return console.log(`  ${name.padEnd(16)} over ${timeout / 1000} s`);
  const memory = megabytes ? `${megabytes.toFixed(0).padStart(5)} MB` : "".padEnd(8);
  const ratio = moult ? `${(seconds / moult.seconds).toFixed(2).padStart(7)} × moult` : "";
  console.log(`  ${name.padEnd(16)}${seconds.toFixed(3).padStart(8)} s${memory}${ratio}`);
}

/**
 * Measures the entrants in turns, so that a noisy moment hits them alike, then prints and gives their medians by
 * name. One that passes the timeout is not run again.
 */
export async function race(title, entrants, { runs, timeout }, measure) {
  const samples = new Map(entrants.map(({ name }) => [name, []]));
  for (let round = 0; round < runs; round += 1) {
    for (const entrant of entrants) {
      const sample = entrant.timedOut ? { seconds: Infinity } : await measure(entrant, round);
      entrant.timedOut = sample.seconds === Infinity;
      samples.get(entrant.name).push(sample);
    }
  }
  const medianOf = (list, key) => median(list.map((sample) => sample[key]));
  const medians = Object.fromEntries(
    [...samples].map(([name, list]) => [
      name,
      { seconds: medianOf(list, "seconds"), megabytes: medianOf(list, "megabytes") },
    ]),
  );
  console.log(`\n${title}`);
  for (const [name, result] of Object.entries(medians)) show(name, result, medians.moult, timeout);
  return medians;
}
