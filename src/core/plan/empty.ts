import type { Plan } from "./plan.js";

export function emptyPlan(database: string, defaultSchema: string): Plan<never> {
  const lists = {
    changes: [],
    steps: [],
    hazards: [],
    drift: [],
    problems: [],
    adopted: [],
    forgotten: [],
    unmanaged: [],
    notes: [],
  };
  return { database, defaultSchema, ...lists };
}
