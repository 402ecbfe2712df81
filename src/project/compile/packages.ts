import { readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, isAbsolute, join, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from "esbuild";
import { ancestors, statOf } from "../folders.js";
import type { Inputs } from "./inputs.js";

const COMMONJS = "commonjs-package";
/** Marks the plugin's own calls to `resolve`, which it must leave to esbuild. */
const NESTED = Symbol("nested");
const MOULT = /^moult(?:\/|$)/;

/** Notes where a file of this name could appear and take over an import. */
export function noteImportTarget(inputs: Inputs, path: string): void {
  inputs.add("folder", dirname(path));
  inputs.add("folder", path);
}

/** Gives the folder of the installed package that a specifier names, and notes each place that was tried. */
function findPackage(inputs: Inputs, { path, resolveDir }: OnResolveArgs): string | undefined {
  const name = path.split("/", path.startsWith("@") ? 2 : 1).join("/");
  for (const at of ancestors(resolveDir)) {
    const folder = join(at, "node_modules", name);
    inputs.add("link", folder);
    if (!statOf(folder)) continue;
    inputs.add("file", join(folder, "package.json"));
    return folder;
  }
  return undefined;
}

async function aliasTargets({ path, resolveDir }: OnResolveArgs): Promise<string[]> {
  const hasConfig = (at: string) => statOf(join(at, "tsconfig.json")) ?? statOf(join(at, "jsconfig.json"));
  if (!ancestors(resolveDir).some(hasConfig)) return [];
  const { createPathsMatcher, getTsconfig } = await import("get-tsconfig");
  const tsconfig = getTsconfig(resolveDir) ?? getTsconfig(resolveDir, "jsconfig.json");
  return (tsconfig && createPathsMatcher(tsconfig)?.(path)) ?? [];
}

async function noteAliases(inputs: Inputs, args: OnResolveArgs): Promise<void> {
  try {
    for (const target of await aliasTargets(args)) noteImportTarget(inputs, target);
  } catch {
    // esbuild forgives more in a tsconfig than this does.
    inputs.markIncomplete();
  }
}

function isEsModule(file: string): boolean {
  if (!file.endsWith(".js")) return file.endsWith(".mjs");
  const manifest = ancestors(dirname(file))
    .map((folder) => join(folder, "package.json"))
    .find((path) => statOf(path));
  return manifest !== undefined && JSON.parse(readFileSync(manifest, "utf8")).type === "module";
}

/** A package stays out of the bundle, and is loaded by Node from the file that its importer would get. */
function asExternal(file: string, { kind }: OnResolveArgs): OnResolveResult {
  if (kind === "require-call" || kind === "require-resolve") return { path: file, external: true };
  if (isEsModule(file)) return { path: pathToFileURL(file).href, external: true };
  // Node cannot see every named export of CommonJS, so it goes through `require`, as tsc's output would.
  return { path: file, namespace: COMMONJS };
}

async function resolveBare(build: PluginBuild, inputs: Inputs, args: OnResolveArgs): Promise<OnResolveResult> {
  const { path, kind, importer } = args;
  const from = (resolveDir: string) => build.resolve(path, { kind, importer, resolveDir, pluginData: NESTED });
  await noteAliases(inputs, args);
  const installed = findPackage(inputs, args);
  let found = await from(args.resolveDir);
  // A project that has not installed moult gets the copy that is running.
  if (found.errors.length > 0 && MOULT.test(path)) found = await from(dirname(fileURLToPath(import.meta.url)));
  // esbuild then reports it, or lets it pass inside a `try`.
  if (found.errors.length > 0) return {};
  const isCompiled = /\.(?:[cm]?js|node)$/.test(found.path);
  const isPackage = installed !== undefined || MOULT.test(path) || found.path.includes(`${sep}node_modules${sep}`);
  if (!isCompiled) inputs.add("folder", dirname(found.path));
  return isCompiled && isPackage ? asExternal(found.path, args) : { path: found.path };
}

/** Bundles what `tsconfig` paths and workspace packages in TypeScript lead to, and leaves other packages to Node. */
export function packagesPlugin(inputs: Inputs): Plugin {
  return {
    name: "packages",
    setup(build) {
      const resolved = new Map<string, Promise<OnResolveResult>>();
      build.onResolve({ filter: /^[^.]/ }, async (args) => {
        if (args.namespace === COMMONJS || isBuiltin(args.path)) return { path: args.path, external: true };
        if (args.pluginData === NESTED || isAbsolute(args.path)) return undefined;
        const key = JSON.stringify([args.resolveDir, args.kind, args.path]);
        if (!resolved.has(key)) resolved.set(key, resolveBare(build, inputs, args));
        return resolved.get(key);
      });
      build.onLoad({ filter: /^/, namespace: COMMONJS }, ({ path }) => ({
        contents: `module.exports = require(${JSON.stringify(path)});`,
      }));
    },
  };
}
