import { auto, field, plan, rollback, schema } from "moult";
import { describe, expect, test } from "vitest";
import { inParallel } from "../../../src/core/parallel.js";
import { failure, mongoWithItems, stoppingAt } from "../../support/mongodb.js";
import { CONTRACT, EXPAND, expandedShop, expectContracted, formFor, formOf, NEW, OLD, oldShop } from "./shop.js";

/** Each step has a database of its own, and most of its time goes to waiting for the journal. */
const forEachStep = (steps: unknown[], work: (at: number) => Promise<void>) => inParallel([...steps.keys()], 8, work);

describe("a run that stops before any of its steps", { timeout: 600_000 }, () => {
  test.each(["expand", "rollback"])("an expand keeps old code working, and %s can follow", async (next) => {
    const [oldForm, newForm] = [await formFor(OLD), await formFor(NEW)];
    const { steps } = await plan((await oldShop()).url, NEW, EXPAND);
    await forEachStep(steps, async (at) => {
      const shop = await oldShop();
      expect((await failure(auto(shop.url, NEW, { ...EXPAND, ...stoppingAt(at) }))).code).toBe("interrupted");
      await shop.oldCode("old 1");
      await shop.oldCode("old 2");
      if (next === "rollback") {
        await rollback(shop.url, CONTRACT);
        expect([await formOf(shop), (await shop.documents("users")).length], `step ${at}`).toEqual([oldForm, 3]);
        return;
      }
      await auto(shop.url, NEW, EXPAND);
      await shop.newCode("new 1");
      await shop.newCode("new 2");
      await auto(shop.url, NEW, CONTRACT);
      await expectContracted(shop, newForm);
    });
  });

  test.each(["contract", "rollback"])("a contract loses nothing, if %s follows", async (next) => {
    const newForm = await formFor(NEW);
    const { steps } = await plan((await expandedShop()).url, NEW, CONTRACT);
    await forEachStep(steps, async (at) => {
      const shop = await expandedShop();
      const stateOf = async () => [await formOf(shop), await shop.documents("users"), await shop.documents("logs")];
      const expanded = await stateOf();
      expect((await failure(auto(shop.url, NEW, { ...CONTRACT, ...stoppingAt(at) }))).code).toBe("interrupted");
      if (next === "contract") {
        await auto(shop.url, NEW, CONTRACT);
        await expectContracted(shop, newForm);
      } else {
        await rollback(shop.url, CONTRACT);
        expect(await stateOf(), `step ${at}`).toEqual(expanded);
      }
    });
  });
});

test("a plain run goes straight to the models after an expand that was interrupted", async () => {
  const wanted = [schema("items", { b: field.text({ null: false, default: "b" }) })];
  const mongo = await mongoWithItems(schema("items", { a: field.text({ null: false, unique: true }) }), [{ a: "1" }]);
  const { steps } = await plan(mongo.url, wanted, EXPAND);
  await failure(auto(mongo.url, wanted, { ...EXPAND, ...stoppingAt(steps.length - 2) }));
  await auto(mongo.url, wanted, CONTRACT);
  expect([await formOf(mongo), await mongo.documents("items")]).toEqual([await formFor(wanted), [{ b: "b" }]]);
});
