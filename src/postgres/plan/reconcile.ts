import { attributeOf, withAttributes } from "../../core/compare.js";
import { RefusedError } from "../../core/errors.js";
import { type ReconcileRules, reconcileObjects } from "../../core/plan/reconcile.js";
import { ruleFor } from "../kinds/rules.js";
import { nameInId, parentOf, topLevelIdOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import { samePrivileges } from "../schema/privileges.js";
import type { Sides } from "./context.js";
import { named } from "./describe.js";
import type { Server } from "./facts.js";
import { Lookup } from "./lookup.js";
import type { Drift } from "./plan.js";
import type { Renamed } from "./renames/find-renames.js";

export type SameMeaning = ReconcileRules<SchemaObject>["sameMeaning"];

export interface Reconciled {
  sides: Sides;
  drift: Drift[];
  adopted: string[];
  forgotten: string[];
  unmanaged: SchemaObject[];
}

/** The value that an open attribute is reset to when the model used to set it and no longer does. */
const RESET_VALUES: Record<string, unknown> = { comment: undefined, schema: "public" };

/**
 * Fills in the open attributes, which a model may leave to the server. Each keeps its value in the database, unless the
 * model set it before and it is in `RESET_VALUES`.
 */
function withOpenAttributes(
  declared: SchemaObject,
  live: SchemaObject,
  recorded: SchemaObject | undefined,
): SchemaObject {
  const open = ruleFor(declared)
    .openAttributes?.(declared)
    .filter((name) => attributeOf(declared, name) === undefined);
  if (!open?.length) return declared;
  const isReset = (name: string): boolean =>
    name in RESET_VALUES && recorded !== undefined && attributeOf(recorded, name) !== undefined;
  const values = open.map((name) => [name, isReset(name) ? RESET_VALUES[name] : attributeOf(live, name)]);
  return withAttributes(declared, Object.fromEntries(values));
}

function requireAdoptable(desired: SchemaObject, live: SchemaObject): void {
  const isSameThing =
    topLevelIdOf(desired) === topLevelIdOf(live) && (desired.kind === live.kind || parentOf(live) !== undefined);
  // A sequence can pass from one table to another.
  if (isSameThing || (desired.kind === "sequence" && live.kind === "sequence")) return;
  const place = parentOf(live) ? ` on ${nameInId(topLevelIdOf(live))}` : "";
  const message = `The models have ${named(desired)}, but that name belongs to ${named(live)}${place}.`;
  throw new RefusedError("name_taken", message, {
    hint: "moult never replaces what it does not manage. Choose another name, or drop that object first.",
  });
}

/** Reconciles the three schemas by the rules of PostgreSQL's kinds. */
export function reconcile(state: Renamed, server: Server, sameMeaning: SameMeaning): Reconciled {
  const { formerly, restores, defaultSchema } = state;
  const schemas = { desired: new Lookup(state.desired), live: new Lookup(state.live) };
  const { from, to, managed, declared, ...findings } = reconcileObjects<SchemaObject>(state, {
    parentOf,
    requireAdoptable,
    complete: withOpenAttributes,
    sameMeaning(question) {
      const { attribute, a, b } = question;
      const isPrivileges = attribute === "privileges" && "privileges" in a && "privileges" in b;
      return isPrivileges ? samePrivileges(a.privileges, b.privileges) : sameMeaning(question);
    },
    isImplicit: (desired, isRecorded) =>
      ruleFor(desired).isImplicit?.(desired, { live: schemas.live, server, isRecorded }) === true,
    // A rollback restores only what was recorded, and leaves alone what has been added by hand.
    controlledBy: (live) => (restores ? undefined : ruleFor(live).controlledBy?.(live, schemas)),
    isPermanent: (live) => ruleFor(live).isPermanent?.(live, defaultSchema) === true,
    isUnlisted: (live) => ruleFor(live).isUnlisted === true,
  });
  return { sides: { from, to, isManaged: (id) => managed.has(id), formerly, declared, restores }, ...findings };
}
