import type Pg from "pg";

let loading: Promise<typeof Pg> | undefined;

/**
 * Where there is no `navigator`, as on Node 20, `pg` tells the runtime by making a `Response`. That loads all of
 * `fetch`, which is a third of the time that `pg` takes to load.
 */
async function importPg(): Promise<typeof Pg> {
  const lendNavigator = !("navigator" in globalThis);
  if (lendNavigator) Reflect.set(globalThis, "navigator", { userAgent: "Node.js" });
  try {
    return (await import("pg")).default;
  } finally {
    if (lendNavigator) Reflect.deleteProperty(globalThis, "navigator");
  }
}

/** Loads `pg` on demand, so that a file which only declares models does not wait for it. */
export function loadPg(): Promise<typeof Pg> {
  loading ??= importPg();
  return loading;
}
