import { dirname, isAbsolute, resolve } from "node:path";
import { type BuildFailure, build, type Metafile } from "esbuild";
import { MoultError } from "../../core/errors.js";
import { displayPath } from "../../core/text-file.js";
import { type Input, Inputs } from "./inputs.js";
import { noteImportTarget, packagesPlugin } from "./packages.js";
import { LOCATION_DEFINES, sourcesPlugin } from "./sources.js";

interface Bundle {
  /** An ES module whose default export lists the files' namespaces. */
  code: Buffer;
  /** Absent when they cannot all be known. */
  inputs?: Input[];
  /** Its paths start from the folder of the first file. */
  sourceMap?: string;
}

function entryCode(files: readonly string[]): string {
  const imports = files.map((file, at) => `import * as file${at} from ${JSON.stringify(file)};`);
  return `${imports.join("\n")}\nexport default [${files.map((_, at) => `file${at}`).join(", ")}];`;
}

function noteRelativeImports(inputs: Inputs, metafile: Metafile, root: string): void {
  for (const [file, { imports }] of Object.entries(metafile.inputs)) {
    if (file === "<stdin>") continue;
    for (const { path, original, external } of imports) {
      const specifier = original ?? path;
      // A pattern, or a `require` in a `try` that found nothing.
      if (external && specifier.startsWith(".")) inputs.markIncomplete();
      if (specifier.startsWith(".") || isAbsolute(specifier)) {
        noteImportTarget(inputs, resolve(root, dirname(file), specifier));
      }
    }
  }
}

/** It names the place but never quotes the line, which in a config may hold a password. */
function compileError(failure: BuildFailure, root: string): unknown {
  const [first] = failure.errors ?? [];
  if (!first) return failure;
  if (first.detail instanceof MoultError) return first.detail;
  const { location, text } = first;
  const place = location ? `${displayPath(resolve(root, location.file))}:${location.line}: ` : "";
  const missing = text.startsWith("Could not resolve");
  return new MoultError(missing ? "missing_import" : "syntax_error", `${place}${text}`, {
    hint: missing ? "Check the path, or install the package." : "Correct the file, then run the command again.",
  });
}

/** Bundles users' files, with all that they import but packages, in one call to esbuild. */
export async function bundleFiles(files: readonly string[], options: { sourceMap?: boolean } = {}): Promise<Bundle> {
  const [first = "."] = files;
  const root = dirname(first);
  const inputs = new Inputs();
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    stdin: { contents: entryCode(files), resolveDir: root },
    outfile: "compiled.js",
    write: false,
    bundle: true,
    format: "esm",
    platform: "node",
    target: "node20.19",
    // Node knows neither the "module" condition nor that field.
    conditions: [],
    mainFields: ["main"],
    // Models run for their exports, but what they import may run for its effects, whatever `sideEffects` says.
    ignoreAnnotations: true,
    // The search for unused code costs time at every edit.
    treeShaking: false,
    banner: {
      js: `import { createRequire as __moultRequire } from "node:module"; const require = __moultRequire(${JSON.stringify(first)});`,
    },
    define: LOCATION_DEFINES,
    plugins: [packagesPlugin(inputs), sourcesPlugin(inputs)],
    metafile: true,
    sourcemap: options.sourceMap && "external",
    sourcesContent: false,
    logLevel: "silent",
  }).catch((failure) => {
    throw compileError(failure, root);
  });
  noteRelativeImports(inputs, metafile, root);
  const output = (suffix: string) => outputFiles.find(({ path }) => path.endsWith(suffix));
  return { code: Buffer.from(output(".js")?.contents ?? []), inputs: inputs.list(), sourceMap: output(".map")?.text };
}
