import fc from "fast-check";
import { expect, test } from "vitest";
import type { Sortable } from "../../src/core/plan/operation.js";
import { order } from "../../src/core/plan/order.js";

const making = (id: string, links: Sortable = {}): Sortable => ({ object: id, creates: [id], ...links });
const sorted = (operations: Sortable[]) => order(operations, { nameOf: (id) => id });
const objects = (operations: Sortable[]) => sorted(operations).map(({ operation }) => operation.object);

test("operations with no links keep their order", () => {
  expect(objects([making("b"), making("a"), making("c")])).toEqual(["b", "a", "c"]);
});

test("each operation follows all that it depends on", () => {
  const graphs = fc.array(fc.array(fc.nat(), { maxLength: 3 }), { minLength: 1, maxLength: 30 });
  fc.assert(
    fc.property(graphs, (graph) => {
      const operations = graph.map((picks, at) =>
        making(`${at}`, { dependsOn: at === 0 ? [] : picks.map((pick) => `${pick % at}`) }),
      );
      const ids = objects(operations.toReversed());
      expect(ids).toHaveLength(operations.length);
      for (const { object, dependsOn = [] } of operations) {
        for (const id of dependsOn) expect(ids.indexOf(id)).toBeLessThan(ids.indexOf(object));
      }
    }),
    { seed: 1 },
  );
});

test("a weak dependency gives way in a cycle, and a cycle of strong ones is an error that names them", () => {
  expect(objects([making("a", { dependsOn: ["b"] }), making("b", { weaklyDependsOn: ["a"] })])).toEqual(["b", "a"]);
  expect(() => objects([making("a", { dependsOn: ["b"] }), making("b", { dependsOn: ["a"] })])).toThrow("a, b");
});

test("nothing commits between the drop of an object and its return", () => {
  const operations = [
    { object: "drop", destroys: ["view"] },
    { object: "index", transaction: "none" as const },
    making("view"),
  ];
  expect(sorted(operations).map(({ operation, joinsPrevious }) => [operation.object, joinsPrevious])).toEqual([
    ["index", false],
    ["drop", false],
    ["view", true],
  ]);
});
