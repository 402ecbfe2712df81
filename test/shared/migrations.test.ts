import {
  auto,
  baseline,
  check,
  checkOffline,
  down,
  field,
  generateMigration,
  index,
  migrate,
  rollback,
  schema,
  status,
  up,
} from "moult";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/project.js";
import { BACKENDS } from "./backends.js";

const First = schema("posts", { title: field.string({ null: false }) }, { indexes: [index("title")] });
const Second = schema(
  "articles",
  { heading: field.string({ null: false, renamedFrom: "title" }), views: field.integer({ null: false, default: 0 }) },
  { indexes: [index("heading")], renamedFrom: "posts" },
);

describe.each(BACKENDS)("$name", ({ open }) => {
  test("the same change runs, keeps the rows, and is reversed", async () => {
    const { url, repo } = await open();
    const create = { change: (m) => m.createTable("posts", First.fields, First.options) };
    const alter = {
      change(m) {
        m.renameColumn("posts", "title", "heading");
        m.addColumn("posts", "views", field.integer({ null: false, default: 0 }));
        m.alterColumn("posts", "heading", field.text({ null: false }), { from: field.string({ null: false }) });
        m.createIndex("posts", index("views"));
        m.renameTable("posts", "articles");
      },
    };
    await up(url, 1, create);
    await repo.insert(First, { title: "Hello" });
    expect(await up(url, 2, alter)).toBe("ok");
    expect(await up(url, 2, alter)).toBe("already_up");
    expect(await repo.all(Second)).toMatchObject([{ heading: "Hello", views: 0 }]);
    expect(await down(url, 2, alter)).toBe("ok");
    expect(await down(url, 2, alter)).toBe("missing_up");
    expect(await repo.all(First)).toMatchObject([{ title: "Hello" }]);
    expect((await check(url, [First])).ok).toBe(true);
  });

  test("a drop without its definition cannot be reversed", async () => {
    const { url } = await open();
    const drop = { change: (m) => m.dropTable("posts") };
    await up(url, 1, { change: (m) => m.createTable("posts", First.fields) });
    await up(url, 2, drop);
    await expect(down(url, 2, drop)).rejects.toMatchObject({ code: "irreversible" });
  });

  test("generated migrations lead to the models and back, and keep the snapshot in step", async () => {
    const { url, repo } = await open();
    const options = { url, stateDir: scratchFolder().path("state") };
    await generateMigration("first", { ...options, models: [First] });
    await migrate(url, options);
    await repo.insert(First, { title: "Hello" });
    expect((await checkOffline([Second], options)).ok).toBe(false);
    await generateMigration("second", { ...options, models: [Second] });
    expect((await checkOffline([Second], { stateDir: options.stateDir })).ok).toBe(true);
    expect((await generateMigration("third", { ...options, models: [Second] })).status).toBe("unchanged");

    expect((await migrate(url, { ...options, dryRun: true })).migrations[0]?.sql.join()).toContain("heading");
    await migrate(url, options);
    expect(await repo.all(Second)).toMatchObject([{ heading: "Hello", views: 0 }]);
    expect((await auto(url, [Second], { prune: true })).status).toBe("unchanged");
    await rollback(url, options);
    expect(await repo.all(First)).toMatchObject([{ title: "Hello" }]);
    expect((await auto(url, [First], { prune: true })).status).toBe("unchanged");
  });

  test("a generated migration whose change auto has made is only recorded", async () => {
    const { url, repo } = await open();
    const options = { url, stateDir: scratchFolder().path("state") };
    await auto(url, [First]);
    await repo.insert(First, { title: "Hello" });
    await auto(url, [Second]);
    await generateMigration("first", { ...options, models: [First] });
    await generateMigration("second", { ...options, models: [Second] });
    expect((await migrate(url, options)).migrations).toMatchObject([{ recordedOnly: true }, { recordedOnly: true }]);
    await rollback(url, { ...options, step: 2 });
    expect(await repo.all(Second)).toHaveLength(1);
  });

  test("baseline marks files as run, and status lists them", async () => {
    const { url } = await open();
    const failing = 'export function up() { throw new Error("It ran."); }';
    const stateDir = scratchFolder({ "migrations/1_one.ts": failing, "migrations/2_two.ts": failing }).dir;
    await baseline(url, { stateDir, to: 1 });
    await expect(migrate(url, { stateDir })).rejects.toThrow(/2_two\.ts.*It ran/s);
    expect((await status(url, { stateDir })).entries.map((entry) => entry.state)).toEqual(["applied", "pending"]);
  });
});
