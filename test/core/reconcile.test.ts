import { expect, test } from "vitest";
import { diffObjects } from "../../src/core/plan/diff.js";
import { reconcileObjects } from "../../src/core/plan/reconcile.js";

interface Thing {
  kind: string;
  size: number;
}

const only = (size: number | null) => new Map<string, Thing>(size === null ? [] : [["a", { kind: "thing", size }]]);

function outcome(desired: number | null, recorded: number | null, live: number | null) {
  const entries = new Map([...only(recorded)].map(([id, declared]) => [id, { declared, catalog: declared }]));
  const result = reconcileObjects(
    { desired: only(desired), recorded: entries, live: only(live) },
    { parentOf: () => undefined, sameMeaning: () => false, requireAdoptable: () => {} },
  );
  const actions = [...diffObjects(result.from, result.to, { canAlter: () => true })].map(([, action]) => action);
  const remarks = (["drift", "adopted", "forgotten"] as const).filter((name) => result[name].length > 0);
  return [...actions, ...remarks].join(", ");
}

test.each([
  [1, null, null, "create"],
  [1, 1, null, "create, drift"],
  [1, null, 1, "adopted"],
  [1, null, 2, "alter, adopted"],
  [1, 1, 1, ""],
  [2, 1, 1, "alter"],
  [1, 1, 2, "alter, drift"],
  [2, 1, 2, ""],
  [null, 1, 1, "drop"],
  [null, 1, null, "forgotten"],
  [null, null, 1, ""],
])("desired %s, recorded %s, live %s: %s", (desired, recorded, live, expected) => {
  expect(outcome(desired, recorded, live)).toBe(expected);
});
