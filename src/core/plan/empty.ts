import type { Connection } from "../backend/connection.js";
import type { Plan } from "./plan.js";

export function emptyPlan({ backend, label, defaultSchema }: Connection): Plan<never> {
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
  return { ...(backend && { backend }), database: label, defaultSchema, ...lists };
}
