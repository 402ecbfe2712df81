import { build } from "esbuild";
import { expect, test } from "vitest";
import { READERS } from "../../../src/postgres/kinds/catalog.js";
import { ROOT } from "../../support/build.js";

/** The files of src/postgres/ that load together with one of them. */
async function loadedWith(file: string): Promise<string[]> {
  const { metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: [`src/postgres/${file}`],
    bundle: true,
    platform: "node",
    packages: "external",
    metafile: true,
    write: false,
  });
  const paths = Object.keys(metafile.inputs).filter((path) => path.startsWith("src/postgres/"));
  return paths.map((path) => path.slice("src/postgres/".length));
}

test.each(["schema/ids.ts", "catalog/versions.ts"])("%s loads only the types of the kinds", async (file) => {
  const loaded = await loadedWith(file);
  expect(loaded).toContain("kinds/tables/type.ts");
  const ofOtherJobs = loaded.filter((path) => /^(kinds|plan|pull|compile)\//.test(path) && !/\/types?\.ts$/.test(path));
  expect(ofOtherJobs).toEqual([]);
});

test("compiling models loads no reader, planning rule or writer", async () => {
  const loaded = await loadedWith("compile/compile.ts");
  expect(loaded).toContain("kinds/tables/compile.ts");
  expect(loaded.filter((path) => /^(plan|pull)\/|\/(catalog|rules|pull)\.ts$/.test(path))).toEqual([]);
});

test("the kinds that stored hashes cover are read in a fixed order", () => {
  const order = `schema extension collation enum domain domainCheck composite range sequence table partition column
    default key exclusion check index foreignKey view routine aggregate operator trigger rule policy publicationTable
    statistics grant defaultPrivileges`.split(/\s+/);
  expect(Object.keys(READERS).filter((kind) => order.includes(kind))).toEqual(order);
});
