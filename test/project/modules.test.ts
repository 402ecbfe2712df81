import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { collectDeclarations } from "../../src/model/collect.js";
import { locateError } from "../../src/project/locate.js";
import { findModelFiles } from "../../src/project/model-files.js";
import { loadModels } from "../../src/project/models.js";
import { loadModule, loadModules } from "../../src/project/modules.js";
import { type Files, scratchFolder, scratchProject } from "../support/project.js";

const PACKAGES: Files = {
  "node_modules/old/package.json": '{ "main": "main.js" }',
  "node_modules/old/main.js": 'module.exports = Object.fromEntries([["hidden", "from CommonJS"]]);',
  "node_modules/new/package.json": '{ "type": "module", "exports": { "import": "./main.js" } }',
  "node_modules/new/main.js": 'export default await Promise.resolve("from ESM");',
  "node_modules/workspace/package.json": '{ "main": "main.ts" }',
  "node_modules/workspace/main.ts": 'export const typed: string = "from TypeScript";',
};

describe.each(["module", "commonjs"])("in a project of type %s", (type) => {
  const project = (files: Files) => scratchFolder({ "package.json": JSON.stringify({ type }), ...files });

  test("imports need no extension, and follow tsconfig paths", async () => {
    const folder = project({
      "base.json": '{ "compilerOptions": { "paths": { "@lib/*": ["./lib/*"] } } } // a comment',
      "tsconfig.json": '{ "extends": "./base.json" }',
      "lib/a.ts": "export enum A { One = 1 }",
      "lib/b/index.ts": "export const b = 2;",
      "lib/c.ts": "export const c = 3;",
      "lib/d.json": '{ "d": 4 }',
      "main.ts": `import { A } from "@lib/a"; import { b } from "./lib/b"; import { c } from "./lib/c.js";
        import data from "./lib/d.json"; export const all = [A.One, b, c, await data.d];`,
    });
    expect((await loadModule(folder.path("main.ts"))).all).toEqual([1, 2, 3, 4]);
  });

  test("each file knows its own place", async () => {
    const folder = project({
      "a b/inner.ts": "export const inner = [import.meta.url, __dirname, __filename, import.meta.dirname];",
      "main.ts": `#!/usr/bin/env node
        import { dirname } from "node:path"; import { fileURLToPath } from "node:url";
        const __dirname = dirname(fileURLToPath(import.meta.url));
        export { inner } from "./a b/inner"; export const outer = __dirname;`,
    });
    const inner = folder.path("a b/inner.ts");
    expect(await loadModule(folder.path("main.ts"))).toMatchObject({
      outer: folder.dir,
      inner: [pathToFileURL(inner).href, folder.path("a b"), inner, folder.path("a b")],
    });
  });

  test("packages of every kind load, and so does a file in CommonJS", async () => {
    const folder = project({
      ...PACKAGES,
      "plain.cjs": 'module.exports = { all: [require("old").hidden, require("node:path").basename(__filename)] };',
      "main.ts": `import { hidden } from "old"; import modern from "new"; import { typed } from "workspace";
        export const all = [hidden, modern, typed];`,
    });
    const [main, plain] = await loadModules([folder.path("main.ts"), folder.path("plain.cjs")]);
    expect(main?.all).toEqual(["from CommonJS", "from ESM", "from TypeScript"]);
    expect(plain?.all).toEqual(["from CommonJS", "plain.cjs"]);
  });
});

test("a file in UTF-16 with CRLF and a name in capitals gives the same values", async () => {
  const folder = scratchFolder({ "MAIN.TS": Buffer.from("\uFEFFexport const text = `é\r\n雪`;", "utf16le") });
  expect((await loadModule(folder.path("MAIN.TS"))).text).toBe("é\n雪");
});

test.each([
  ["a syntax error", "\n\nconst a = ;", "syntax_error", /é inner\.ts:3: Unexpected ";"/],
  ["a missing import", '\nimport "./gone";', "missing_import", /é inner\.ts:2: Could not resolve "\.\/gone"/],
  ["a missing package", '\nimport "gone";', "missing_import", /é inner\.ts:2: Could not resolve "gone"/],
  ["a missing export", '\n\nimport { no } from "new";\nno();', "load_failed", /é inner\.ts:3: .*new\/main\.js.* 'no'/],
  ["a thrown error", "type A = 1;\n\n\nJSON.parse(__dirname);", "load_failed", /é inner\.ts:4: .*JSON/],
  ["bad bytes", Buffer.from('\n"é";', "latin1"), "invalid_encoding", /é inner\.ts:2: the text is not valid UTF-8/],
])("%s names its file and line", async (_, source, code, message) => {
  const folder = scratchFolder({ ...PACKAGES, "main.ts": 'import "./é inner";', "é inner.ts": source });
  const failure = { code, message: expect.stringMatching(message) };
  await expect(loadModule(folder.path("main.ts"))).rejects.toMatchObject(failure);
});

test("an error thrown after loading can be traced to its line", async () => {
  const folder = scratchFolder({ "main.ts": '\nexport async function up() {\n  throw new Error("no");\n}' });
  const { up } = (await loadModule(folder.path("main.ts"))) as { up(): Promise<void> };
  expect(await up().catch(locateError)).toBe(`${folder.path("main.ts")}:3`);
});

describe("finding models", () => {
  const names = ["a.ts", "deep/b.mjs", "a.d.ts", "a.test.ts", ".#a.ts", "a.ts~", "notes.md", "node_modules/x/x.js"];
  const files = Object.fromEntries(names.map((name) => [`models/${name}`, ""]));

  test.each([
    [["models"], ["a.ts", "deep/b.mjs"]],
    [["models/**/*"], ["a.ts", "deep/b.mjs"]],
    [["models/*.ts", "models/a.ts"], ["a.ts"]],
  ])("%j leaves out what is not a model", async (patterns, expected) => {
    const folder = scratchFolder(files);
    expect(await findModelFiles(patterns, folder.dir)).toEqual(expected.map((name) => folder.path(`models/${name}`)));
  });

  test.each(["modles", "models/*.tsx", "models/notes.md", ""])("%j beside a good one is an error", async (pattern) => {
    const finding = findModelFiles(["models", pattern], scratchFolder(files).dir);
    await expect(finding).rejects.toThrow(`"${pattern}" matches no`);
  });

  test("a file that exports nothing is valid", async () => {
    expect(collectDeclarations(await loadModels("models/a.ts", scratchFolder(files).dir)).size).toBe(0);
  });

  test("models made by another copy of moult are found once each, in ESM and CommonJS files", async () => {
    const project = await scratchProject({
      "models/a.ts": 'import { schema } from "moult"; export const A = schema("a", {});',
      "models/b.cjs":
        'const { schema } = require("moult"); module.exports = { ...require("./a"), B: schema("b", {}) };',
    });
    expect([...collectDeclarations(await loadModels("models", project.dir)).values()]).toEqual([
      `A (${project.path("models/a.ts")})`,
      expect.stringContaining(`B (${project.path("models/b.cjs")})`),
    ]);
  });
});
