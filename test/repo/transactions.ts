import { setTimeout } from "node:timers/promises";
import { cast, from } from "moult/repo";
import { expect, test } from "vitest";
import { User, Weather } from "./models.js";
import { collect, type Fixture } from "./setup.js";

export function transactions(fixture: Fixture): void {
  const users = from(User).orderBy("id");
  const names = async () => (await fixture.repo.all(users)).map((user) => user.name);
  const failure = new Error("no");

  test("a throw rolls back to the nearest savepoint", async () => {
    const result = await fixture.repo.transaction(async (tx) => {
      await tx.insert(User, { name: "outer" });
      const inner = tx.transaction(async (nested) => {
        await nested.transaction((deep) => deep.insert(User, { name: "deep" }));
        await nested.query("select 1 / 0");
      });
      await expect(inner).rejects.toMatchObject({ sqlState: "22012" });
      await tx.transaction((nested) => nested.insert(User, { name: "kept" }));
      return "done";
    });
    expect([result, await names()]).toEqual(["done", ["outer", "kept"]]);
  });

  test("the outer repo joins the transaction from inside it, and only from there", async () => {
    const { repo } = fixture;
    const inside = repo.transaction(async () => {
      await repo.insert(User, { name: "undone" });
      await setTimeout(20);
      throw failure;
    });
    await Promise.all([expect(inside).rejects.toBe(failure), repo.insert(User, { name: "beside" })]);
    expect(await names()).toEqual(["beside"]);
  });

  test("savepoints that start together do not undo each other", async () => {
    await fixture.repo.transaction((tx) => {
      const attempt = (name: string) =>
        tx.transaction(async () => {
          await tx.insert(User, { name });
          if (name === "bad") throw failure;
        });
      return Promise.allSettled([attempt("a"), attempt("bad"), tx.insert(User, { name: "b" }), attempt("c")]);
    });
    expect((await names()).sort()).toEqual(["a", "b", "c"]);
  });

  test("a swallowed failure never looks like a commit", async () => {
    const swallowing = fixture.repo.transaction(async (tx) => {
      await tx.insert(User, { name: "lost" });
      await tx.query("select 1 / 0").catch(() => {});
    });
    await expect(swallowing).rejects.toMatchObject({ code: "transaction_aborted", cause: { sqlState: "22012" } });
    expect(await names()).toEqual([]);
  });

  test("work that outlives a rollback cannot write", async () => {
    const { repo } = fixture;
    let resume = () => {};
    let late: Promise<unknown> | undefined;
    const failing = repo.transaction(() => {
      late = new Promise<void>((resolve) => {
        resume = resolve;
      }).then(() => repo.insert(User, { name: "late" }));
      throw failure;
    });
    await expect(failing).rejects.toBe(failure);
    resume();
    await expect(late).rejects.toMatchObject({ code: "transaction_ended" });
    const ended = await repo.transaction((tx) => tx);
    await expect(ended.all(User)).rejects.toMatchObject({ code: "transaction_ended" });
  });

  test("a changeset's violation leaves the transaction usable", async () => {
    await fixture.repo.transaction(async (tx) => {
      await tx.insert(Weather, { city: "Oslo" });
      expect((await tx.insert(cast(Weather, { city: "Oslo" }, ["city"]))).ok).toBe(false);
      await tx.insert(Weather, { city: "Rome" });
    });
    expect(await fixture.repo.count(Weather)).toBe(2);
  });

  test("isolation and read-only reach the server", async () => {
    const { repo } = fixture;
    const level = await repo.transaction((tx) => tx.query("show transaction_isolation"), { isolation: "serializable" });
    expect(level).toEqual([{ transaction_isolation: "serializable" }]);
    const writing = repo.transaction((tx) => tx.insert(User, { name: "x" }), { readOnly: true });
    await expect(writing).rejects.toMatchObject({ sqlState: "25006" });
  });

  test("a stream fetches in batches, lets the loop write, and closes its cursor when left", async () => {
    const { repo, log } = fixture;
    await repo.insertAll(
      User,
      [..."abcde"].map((name) => ({ name })),
    );
    for await (const user of repo.stream(users, { batchSize: 2 })) {
      await repo.update(user, { name: user.name.toUpperCase() });
      if (user.name === "c") break;
    }
    expect(log.filter(({ sql }) => sql.startsWith("fetch")).map(({ count }) => count)).toEqual([2, 2]);
    expect(log.filter(({ sql }) => sql.startsWith("close"))).toMatchObject([{ count: 0 }]);
    expect(await names()).toEqual([..."ABCde"]);
    await repo.transaction(async (tx) => {
      await tx.insert(User, { name: "f" });
      expect(await collect(tx.stream(users.select("name").offset(4), { batchSize: 1 }))).toEqual([
        { name: "e" },
        { name: "f" },
      ]);
      expect(await tx.query("select name from pg_cursors where name <> ''")).toEqual([]);
    });
  });

  test("a stream that fails says why, and frees its connection", async () => {
    const { repo } = fixture;
    await repo.insert(User, { name: "a" });
    const failing = users.where((eb) => eb(eb.cast<number>("name", "integer"), "=", 1));
    for (let round = 0; round < 11; round += 1) {
      await expect(collect(repo.stream(failing))).rejects.toMatchObject({ sqlState: "22P02" });
    }
    await expect(collect(repo.stream(users, { batchSize: 0 }))).rejects.toThrow("batchSize is 0");
  });
}
