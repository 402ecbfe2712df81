import { type ChildProcess, spawn } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { builtPackage } from "./build.js";

/** File contents by path, relative to the folder. */
export type Files = Record<string, string | Uint8Array>;

export interface Folder {
  dir: string;
  path(file: string): string;
  write(files: Files): void;
  read(file: string): string;
  exists(file: string): boolean;
  list(folder: string): string[];
  remove(file: string): void;
}

export interface Outcome {
  /** Null when a signal ended the process. */
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface RunOptions {
  env?: Record<string, string | undefined>;
  /** Relative to the project. */
  cwd?: string;
}

export interface Running {
  child: ChildProcess;
  /** What it has printed so far. */
  output: { stdout: string; stderr: string };
  done: Promise<Outcome>;
}

export interface Project extends Folder {
  /** The path of the built command line. */
  bin: string;
  /** Runs `migrate` with these arguments. It does not throw on a failing exit code. */
  run(args: string[], options?: RunOptions): Promise<Outcome>;
  /** Starts `migrate`, for tests that signal it. It is killed when the test ends. */
  start(args: string[], options?: RunOptions): Running;
  /** Runs `node` with these arguments. */
  node(args: string[], options?: RunOptions): Promise<Outcome>;
}

/** A folder outside the checkout, removed when the current test ends. It needs no build. */
export function scratchFolder(files: Files = {}): Folder {
  const dir = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "moult-test-")));
  onTestFinished(() => fs.rmSync(dir, { recursive: true, force: true, maxRetries: 3 }));
  const path = (file: string) => join(dir, file);
  const folder: Folder = {
    dir,
    path,
    write(contents) {
      for (const [file, content] of Object.entries(contents)) {
        fs.mkdirSync(dirname(path(file)), { recursive: true });
        fs.writeFileSync(path(file), content);
      }
    },
    read: (file) => fs.readFileSync(path(file), "utf8"),
    exists: (file) => fs.existsSync(path(file)),
    list: (name) => fs.readdirSync(path(name)).sort(),
    remove: (file) => fs.rmSync(path(file), { recursive: true }),
  };
  folder.write(files);
  return folder;
}

/** Starts a process with no terminal, which is killed if it outlives the current test. */
export function startProcess(command: string, args: string[], options: RunOptions): Running {
  const env = { ...process.env, ...options.env };
  const child = spawn(command, args, { cwd: options.cwd, env, stdio: ["ignore", "pipe", "pipe"] });
  onTestFinished(() => void child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  const done = new Promise<Outcome>((resolve, reject) => {
    child.once("error", reject).once("close", (code) => resolve({ code, ...output }));
  });
  return { child, output, done };
}

/** A scratch folder with a `package.json` (ESM unless `files` has its own), and moult in its `node_modules`. */
export async function scratchProject(files: Files = {}): Promise<Project> {
  const folder = scratchFolder({ "package.json": '{ "type": "module" }\n', ...files });
  const moult = await builtPackage();
  fs.mkdirSync(folder.path("node_modules"), { recursive: true });
  fs.symlinkSync(moult, folder.path("node_modules/moult"), "junction");
  const bin = join(moult, "bin/migrate.js");
  const startNode = (args: string[], options: RunOptions = {}) =>
    startProcess(process.execPath, args, { ...options, cwd: folder.path(options.cwd ?? ".") });
  return {
    ...folder,
    bin,
    run: (args, options) => startNode([bin, ...args], options).done,
    start: (args, options) => startNode([bin, ...args], options),
    node: (args, options) => startNode(args, options).done,
  };
}
