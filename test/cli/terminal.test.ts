import { expect, test } from "vitest";
import { type Outcome, startProcess } from "../support/project.js";
import { type App, app, weather } from "./projects.js";

const QUESTION = "Go ahead? [y/N]";
const CLEAR_LINE = "\r\x1b[2K";

/** Node cannot open a pseudo-terminal, so the pipes of stdin and stderr are made to pass for one. */
function onTerminal({ write, bin, dir, db }: App, args: string[], keys: string, env = {}): Promise<Outcome> {
  write({ "terminal.cjs": "process.stdin.isTTY = process.stderr.isTTY = true;\n", keys });
  const command = [process.execPath, "--require", "./terminal.cjs", bin, ...args];
  return startProcess("sh", ["-c", 'cat keys | "$@"', "sh", ...command], {
    cwd: dir,
    env: { DATABASE_URL: db.url, TERM: "xterm", NO_COLOR: "1", CI: undefined, ...env },
  }).done;
}

async function aboutToDropWind(): Promise<App> {
  const project = await app();
  await project.migrate("auto");
  await project.db.query("INSERT INTO weather (city, wind) VALUES ('Oslo', 4)");
  project.write(weather("city: field.string()"));
  return project;
}

test("auto asks about a hazard, and only a yes runs it", async () => {
  const project = await aboutToDropWind();
  const [ctrlC, ctrlD] = ["\x03", "\x04"];
  for (const keys of ["n\r", "\r", "yesterday\r", ctrlC, ctrlD]) {
    const { code, stderr } = await onTerminal(project, ["auto"], keys);
    expect(stderr).toMatch(/! data-loss .*weather\.wind.*\n.*Go ahead\?/);
    expect(code).toBe(3);
  }
  expect(await project.db.value("SELECT wind FROM weather")).toBe(4);

  expect((await onTerminal(project, ["auto"], "Y\r")).code).toBe(0);
  expect(await project.db.query("SELECT * FROM weather")).toEqual([{ id: "1", city: "Oslo" }]);
});

test("nothing is asked in CI, among many tenants, or about what is allowed", async () => {
  const project = await aboutToDropWind();
  const unasked = (code: number) => ({ code, stderr: expect.not.stringContaining(QUESTION) });
  expect(await onTerminal(project, ["auto"], "y\r", { CI: "true" })).toMatchObject(unasked(3));
  expect(await onTerminal(project, ["auto", "--prefix", "publi?"], "y\r")).toMatchObject(unasked(3));
  expect(await onTerminal(project, ["auto", "--allow", "data-loss"], "n\r")).toMatchObject(unasked(0));
});

test("rollback asks before it loses rows", async () => {
  const project = await aboutToDropWind();
  const asked = (code: number) => ({ code, stderr: expect.stringContaining(QUESTION) });
  expect(await onTerminal(project, ["rollback"], "n\r")).toMatchObject(asked(3));
  expect(await project.tables()).toContain("public.weather");
  expect(await onTerminal(project, ["rollback"], "yes\r")).toMatchObject(asked(0));
  expect(await project.tables()).not.toContain("public.weather");
});

test("the bar is drawn on stderr alone, and is wiped at the end", async () => {
  const { code, stdout, stderr } = await onTerminal(await app(), ["auto"], "");
  expect(stderr).toMatch(/░ 1\/1 CREATE TABLE public\.weather/);
  expect(stderr.endsWith(CLEAR_LINE)).toBe(true);
  expect(stdout).not.toMatch(/[░█]/);
  expect(code).toBe(0);
});

test("the word on Ctrl-C takes the place of the terminal's own ^C", async () => {
  const project = await app({
    "models.ts": 'process.kill(process.pid, "SIGINT");\nawait new Promise((resolve) => setTimeout(resolve, 200));\n',
  });
  expect((await onTerminal(project, ["auto"], "")).stderr).toContain(`${CLEAR_LINE}Stopping.`);
  expect((await project.migrate("auto")).stderr).toMatch(/(^|\n)Stopping\./);
});
