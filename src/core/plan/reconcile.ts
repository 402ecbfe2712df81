/*
 * Each object is in some of three places: the models (desired), the snapshot (recorded) and the database (live).
 *
 *   desired  recorded  live
 *   yes      any       no     It is created. If it was recorded, that is drift.
 *   yes      no        yes    It is adopted, and altered where it differs.
 *   yes      yes       yes    It is altered where it differs. A difference from the snapshot too is drift.
 *   no       yes       yes    It is dropped.
 *   no       yes       no     It is forgotten.
 *   no       no        yes    It is left alone.
 */

import { attributeOf, differences, isEqual, withAttributes } from "../compare.js";
import type { BaseObject, ObjectsById } from "../objects.js";
import type { Drift } from "./plan.js";

/** What the snapshot keeps of one object. */
export interface RecordedObject<T> {
  declared: T;
  /** What the database showed just after. Left out for what the database does not list, since it is the default. */
  catalog?: T;
}

/** The three schemas that a plan is made from. */
export interface ThreeSchemas<T extends BaseObject> {
  desired: ObjectsById<T>;
  /** Only what this run answers for: whatever is here and not desired is dropped. */
  recorded: ReadonlyMap<string, RecordedObject<T>>;
  live: ObjectsById<T>;
  /** Ids that an interrupted run was at work on. They are moult's, but the snapshot says nothing true of them. */
  unsettled?: ReadonlySet<string>;
}

/** Whether moult made or adopted the object with this id. */
export function isOurs(id: string, { recorded, unsettled }: ThreeSchemas<BaseObject>): boolean {
  return recorded.has(id) || Boolean(unsettled?.has(id));
}

/**
 * Whether an attribute means the same in two forms of an object, though it is written differently. Without an
 * answer to a `vital` question the plan would be wrong; without one to any other it is only longer.
 */
export type SameMeaning<T> = (question: { attribute: string; a: T; b: T; vital: boolean }) => boolean;

/** What reconciling asks a back end. */
export interface ReconcileRules<T> {
  /** The id of the object that this one is a part of. */
  parentOf(object: T): string | undefined;
  sameMeaning: SameMeaning<T>;
  /** Throws if the live object only has the name of the desired one, and is something else. */
  requireAdoptable(desired: T, live: T): void;
  /** Whether a desired object is in effect though the database does not list it, since it is the default. */
  isImplicit?(desired: T, isRecorded: boolean): boolean;
  /** The desired object, with the attributes that its model leaves to the server filled in from the live one. */
  complete?(desired: T, live: T, recorded: T | undefined): T;
  /** The id of the object whose model decides whether this one exists, as a column's does for its default. */
  controlledBy?(live: T): string | undefined;
  /** Whether it stays even when the models no longer have it. */
  isPermanent?(live: T): boolean;
  /** Whether it is left out of the plan's list of unmanaged parts. */
  isUnlisted?(live: T): boolean;
}

export interface Reconciliation<T extends BaseObject> {
  /** The database, written as the models write it wherever that means the same. */
  from: Map<string, T>;
  /** The database as it should be. An object that is left alone is the same here as in `from`. */
  to: Map<string, T>;
  /** The ids that the plan may change. */
  managed: Set<string>;
  /** What the models last said of the objects that nobody has changed since. */
  declared: Map<string, T>;
  drift: Drift<T>[];
  adopted: string[];
  forgotten: string[];
  unmanaged: T[];
}

class Reconciler<T extends BaseObject> {
  private readonly state: ThreeSchemas<T>;
  private readonly rules: ReconcileRules<T>;
  private readonly result: Reconciliation<T>;

  constructor(state: ThreeSchemas<T>, rules: ReconcileRules<T>) {
    this.state = state;
    this.rules = rules;
    this.result = {
      from: new Map(state.live),
      to: new Map(state.desired),
      managed: new Set(),
      declared: new Map(),
      drift: [],
      adopted: [],
      forgotten: [],
      unmanaged: [],
    };
  }

  run(): Reconciliation<T> {
    const { desired, recorded, live } = this.state;
    for (const [id, object] of desired) this.visitDesired(id, object);
    for (const [id, object] of live) if (!desired.has(id)) this.visitUndesired(id, object);
    for (const id of recorded.keys()) if (!desired.has(id) && !live.has(id)) this.result.forgotten.push(id);
    return this.result;
  }

  /** The snapshot's entry, where it can be believed. */
  private entryOf(id: string): RecordedObject<T> | undefined {
    return this.state.unsettled?.has(id) ? undefined : this.state.recorded.get(id);
  }

  private same(attribute: string, a: T, b: T, { vital }: { vital: boolean }): boolean {
    if (isEqual(attributeOf(a, attribute), attributeOf(b, attribute))) return true;
    return a.kind === b.kind && this.rules.sameMeaning({ attribute, a, b, vital });
  }

  private visitDesired(id: string, desired: T): void {
    this.result.managed.add(id);
    const entry = this.entryOf(id);
    const live =
      this.state.live.get(id) ?? (this.rules.isImplicit?.(desired, entry !== undefined) ? desired : undefined);
    if (live === desired) this.result.from.set(id, desired);
    else if (live) this.compare(id, desired, live, entry);
    else if (entry?.catalog && !this.isPartOfMissing(desired)) {
      this.result.drift.push({ id, recorded: entry.declared, desired });
    }
  }

  /** The drift of a dropped table is reported once, and not for each of its parts. */
  private isPartOfMissing(object: T): boolean {
    const parent = this.rules.parentOf(object);
    return parent !== undefined && this.state.desired.has(parent) && !this.state.live.has(parent);
  }

  private compare(id: string, declared: T, live: T, entry: RecordedObject<T> | undefined): void {
    const { result } = this;
    if (!isOurs(id, this.state)) {
      this.rules.requireAdoptable(declared, live);
      result.adopted.push(id);
    }
    const desired = this.rules.complete?.(declared, live, entry?.declared) ?? declared;
    const agreed: Record<string, unknown> = { hints: entry?.declared.hints };
    let hasDrifted = false;
    for (const name of differences(live, desired)) {
      const isAsRecorded = entry?.catalog !== undefined && this.same(name, entry.catalog, live, { vital: true });
      const isAsDeclared = isAsRecorded && isEqual(attributeOf(entry.declared, name), attributeOf(desired, name));
      if (isAsDeclared || this.same(name, live, desired, { vital: !isAsRecorded })) {
        agreed[name] = attributeOf(desired, name);
      } else if (!isAsRecorded) hasDrifted = true;
    }
    if (hasDrifted && (entry || this.wasAddedByHand(id, live))) {
      result.drift.push({ id, recorded: entry?.declared, live, desired });
    }
    if (entry && !hasDrifted) result.declared.set(id, entry.declared);
    const isAsItIs = Object.entries(agreed).every(([name, value]) => value === attributeOf(live, name));
    result.from.set(id, isAsItIs ? live : withAttributes(live, agreed));
    result.to.set(id, desired);
  }

  private wasAddedByHand(id: string, live: T): boolean {
    const controller = this.rules.controlledBy?.(live);
    return controller !== undefined && this.entryOf(controller) !== undefined && !isOurs(id, this.state);
  }

  private visitUndesired(id: string, live: T): void {
    const { result, rules, state } = this;
    if (rules.isPermanent?.(live)) {
      // It stays, but loses the comment that the models gave it.
      const entry = state.recorded.get(id);
      result.to.set(id, entry?.declared.comment === undefined ? live : { ...live, comment: undefined });
      if (entry) result.forgotten.push(id);
    } else if (isOurs(id, state) || state.desired.has(rules.controlledBy?.(live) ?? "")) {
      result.managed.add(id);
      if (this.wasAddedByHand(id, live)) result.drift.push({ id, live });
    } else {
      result.to.set(id, live);
      if (!rules.isUnlisted?.(live) && state.desired.has(rules.parentOf(live) ?? "")) result.unmanaged.push(live);
    }
  }
}

/** Gives the two schemas to diff, and says what has drifted and what enters or leaves the snapshot. */
export function reconcileObjects<T extends BaseObject>(
  state: ThreeSchemas<T>,
  rules: ReconcileRules<T>,
): Reconciliation<T> {
  return new Reconciler(state, rules).run();
}
