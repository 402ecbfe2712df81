import type * as Core from "../../core/plan/plan.js";
import type { SchemaObject } from "../schema/objects.js";

export type Plan = Core.Plan<SchemaObject>;
export type Change = Core.Change<SchemaObject>;
export type Drift = Core.Drift<SchemaObject>;
