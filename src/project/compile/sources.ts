import { dirname, extname } from "node:path";
import { pathToFileURL } from "node:url";
import type { Loader, Plugin } from "esbuild";
import { decodeText, readBytes } from "../../core/text-file.js";
import { digest, type Inputs } from "./inputs.js";
import { noteSettingsFiles } from "./settings-files.js";

const LOADERS: Record<string, Loader> = {
  ".ts": "ts",
  ".mts": "ts",
  ".cts": "ts",
  ".tsx": "tsx",
  ".js": "js",
  ".mjs": "js",
  ".cjs": "js",
  ".jsx": "jsx",
  ".json": "json",
};

const META = "__moultMeta";
const OWN_LOCATION = /import\s*\.\s*meta|__dirname|__filename/;

/** In a bundle these would all name the bundle, so each file gets values of its own. */
export const LOCATION_DEFINES: Record<string, string> = {
  "import.meta": META,
  __dirname: `${META}.dirname`,
  __filename: `${META}.filename`,
};

/** The declaration shares the first line, so that line numbers stay as they are. */
function withOwnLocation(text: string, path: string): string {
  const code = text.replace(/^#!/, "//");
  if (!OWN_LOCATION.test(code)) return code;
  const meta = { url: pathToFileURL(path).href, dirname: dirname(path), filename: path };
  return `const ${META} = ${JSON.stringify(meta)};${code}`;
}

/** Reads each source file as `readTextFile` does, and notes the very bytes that were compiled. */
export function sourcesPlugin(inputs: Inputs): Plugin {
  return {
    name: "sources",
    setup(build) {
      const folders = new Set<string>();
      build.onLoad({ filter: /^/, namespace: "file" }, ({ path }) => {
        const bytes = readBytes(path);
        inputs.add("file", path, digest(bytes));
        if (!folders.has(dirname(path))) noteSettingsFiles(inputs, dirname(path));
        folders.add(dirname(path));
        const text = decodeText(bytes, path);
        const loader = LOADERS[extname(path).toLowerCase()] ?? "text";
        return { loader, contents: loader === "json" || loader === "text" ? text : withOwnLocation(text, path) };
      });
    },
  };
}
