import type Pg from "pg";

let loading: Promise<typeof Pg> | undefined;

/** Loads `pg` on demand, so that a file which only declares models does not wait for it. */
export function loadPg(): Promise<typeof Pg> {
  loading ??= import("pg").then((module) => module.default);
  return loading;
}
