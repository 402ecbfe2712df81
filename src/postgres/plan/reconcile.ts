import { attributeOf, differences, isEqual, withAttributes } from "../../core/compare.js";
import { RefusedError } from "../../core/errors.js";
import { owningColumn } from "../kinds/sequences/rules.js";
import { columnId, grantTargetId, idOf, nameInId, parentOf, unitOf } from "../schema/ids.js";
import type { Grant, SchemaObject } from "../schema/objects.js";
import { samePrivileges, stockPrivileges } from "../schema/privileges.js";
import { UNKNOWN_SCHEMA } from "../schema/quote.js";
import type { Sides } from "./context.js";
import { named } from "./describe.js";
import type { Facts } from "./facts.js";
import { Lookup } from "./lookup.js";
import type { Drift } from "./plan.js";
import { type Entry, isOurs } from "./record.js";
import type { Renamed } from "./renames/find-renames.js";

/**
 * Whether an attribute means the same in two forms of an object, though it is spelt differently. Without an
 * answer to a `vital` question the plan would be wrong; without one to any other it is only longer.
 */
export type SameMeaning = (question: {
  attribute: string;
  a: SchemaObject;
  b: SchemaObject;
  vital: boolean;
}) => boolean;

export interface Reconciled {
  sides: Sides;
  drift: Drift[];
  adopted: string[];
  forgotten: string[];
  unmanaged: SchemaObject[];
}

type Server = Pick<Facts, "version" | "currentUser">;

/** The attributes that a model may leave to the server. */
function openAttributes(object: SchemaObject): string[] {
  if (object.kind === "extension") return ["schema", "version", "comment"];
  if (object.kind === "routine") return object.procedure ? [] : ["returns"];
  return object.kind === "schema" && object.name === "public" ? ["comment"] : [];
}

/** What a model leaves open stays as it is, but a comment or a schema that it no longer gives is taken back. */
function withOpenAttributes(declared: SchemaObject, live: SchemaObject, entry: Entry | undefined): SchemaObject {
  const open = openAttributes(declared).filter((name) => attributeOf(declared, name) === undefined);
  if (open.length === 0) return declared;
  const stock: Record<string, unknown> = { comment: undefined, schema: "public" };
  const isTakenBack = (name: string): boolean =>
    name in stock && entry !== undefined && attributeOf(entry.declared, name) !== undefined;
  const values = open.map((name) => [name, isTakenBack(name) ? stock[name] : attributeOf(live, name)]);
  return withAttributes(declared, Object.fromEntries(values));
}

/** Works through the table of what is in the models, in the snapshot and in the database. */
class Reconciler {
  readonly from: Map<string, SchemaObject>;
  readonly to: Map<string, SchemaObject>;
  readonly managed = new Set<string>();
  readonly declared = new Map<string, SchemaObject>();
  readonly drift: Drift[] = [];
  readonly adopted: string[] = [];
  readonly forgotten: string[] = [];
  readonly unmanaged: SchemaObject[] = [];
  private readonly state: Renamed;
  private readonly server: Server;
  private readonly sameMeaning: SameMeaning;
  private readonly wanted: Lookup;

  constructor(state: Renamed, server: Server, sameMeaning: SameMeaning) {
    this.state = state;
    this.server = server;
    this.sameMeaning = sameMeaning;
    this.from = new Map(state.live);
    this.to = new Map(state.desired);
    this.wanted = new Lookup(state.desired);
    for (const [id, object] of state.desired) this.settleDesired(id, object);
    for (const [id, object] of state.live) if (!state.desired.has(id)) this.settleUndesired(id, object);
    for (const id of state.recorded.keys()) if (!state.desired.has(id) && !state.live.has(id)) this.forgotten.push(id);
  }

  /** The snapshot's entry, where it can be believed. */
  private entryOf(id: string): Entry | undefined {
    return this.state.unsettled?.has(id) ? undefined : this.state.recorded.get(id);
  }

  private same(attribute: string, a: SchemaObject, b: SchemaObject, { vital }: { vital: boolean }): boolean {
    if (isEqual(attributeOf(a, attribute), attributeOf(b, attribute))) return true;
    if (attribute === "privileges" && "privileges" in a && "privileges" in b)
      return samePrivileges(a.privileges, b.privileges);
    return a.kind === b.kind && this.sameMeaning({ attribute, a, b, vital });
  }

  private settleDesired(id: string, desired: SchemaObject): void {
    this.managed.add(id);
    const entry = this.entryOf(id);
    const live = this.state.live.get(id) ?? (desired.kind === "grant" ? this.stockGrant(desired, entry) : undefined);
    if (live === desired) this.from.set(id, desired);
    else if (live) this.settleBoth(desired, live, entry);
    else if (entry?.catalog && !this.isPartOfMissing(desired))
      this.drift.push({ id, recorded: entry.declared, desired });
  }

  /** The catalog lists only grants that differ from what PostgreSQL gives by itself. */
  private stockGrant(grant: Grant, entry: Entry | undefined): Grant | undefined {
    const target = this.state.live.get(grantTargetId(grant.on));
    const owner = target?.observed?.owner ?? this.server.currentUser;
    const privileges = stockPrivileges(grant.on, grant.role, { version: this.server.version, owner });
    return (target || entry) && samePrivileges(privileges, grant.privileges) ? grant : undefined;
  }

  private isPartOfMissing(object: SchemaObject): boolean {
    const parent = parentOf(object);
    return parent !== undefined && this.state.desired.has(parent) && !this.state.live.has(parent);
  }

  private settleBoth(declared: SchemaObject, live: SchemaObject, entry: Entry | undefined): void {
    const id = idOf(declared);
    if (!isOurs(id, this.state)) this.adopt(declared, live);
    const desired = withOpenAttributes(declared, live, entry);
    const agreed: Record<string, unknown> = { hints: entry?.declared.hints };
    let hasDrifted = false;
    for (const name of differences(live, desired)) {
      const isAsRecorded = entry?.catalog !== undefined && this.same(name, entry.catalog, live, { vital: true });
      const isAsDeclared = isAsRecorded && isEqual(attributeOf(entry.declared, name), attributeOf(desired, name));
      if (isAsDeclared || this.same(name, live, desired, { vital: !isAsRecorded }))
        agreed[name] = attributeOf(desired, name);
      else if (!isAsRecorded) hasDrifted = true;
    }
    if (hasDrifted && (entry || this.wasAddedByHand(live)))
      this.drift.push({ id, recorded: entry?.declared, live, desired });
    if (entry && !hasDrifted) this.declared.set(id, entry.declared);
    this.from.set(id, withAttributes(live, agreed));
    this.to.set(id, desired);
  }

  private adopt(desired: SchemaObject, live: SchemaObject): void {
    const isSameThing =
      unitOf(desired) === unitOf(live) && (desired.kind === live.kind || parentOf(live) !== undefined);
    if (!isSameThing && !(desired.kind === "sequence" && live.kind === "sequence")) {
      const place = parentOf(live) ? ` on ${nameInId(unitOf(live))}` : "";
      throw new RefusedError(
        "name_taken",
        `The models have ${named(desired)}, but that name belongs to ${named(live)}${place}.`,
        {
          hint: "moult never replaces what it does not manage. Choose another name, or drop that object first.",
        },
      );
    }
    this.adopted.push(idOf(desired));
  }

  /** The id of the object that has this one as if it were an attribute, and so decides on it. */
  private bearerOf(object: SchemaObject): string | undefined {
    if (this.state.restores) return undefined;
    if (object.kind === "partition") return parentOf(object);
    if (object.kind === "default") {
      const isOfView = this.state.live.get(unitOf(object))?.kind === "view";
      return isOfView ? unitOf(object) : columnId(object.schema, object.table, object.name);
    }
    // A serial's sequence has to make way only for another counter.
    const column = object.kind === "sequence" ? this.wanted.get("column", owningColumn(object) ?? "") : undefined;
    return column && (column.identity || this.wanted.sequenceOf(column)) ? idOf(column) : undefined;
  }

  private wasAddedByHand(object: SchemaObject): boolean {
    const bearer = this.bearerOf(object);
    return bearer !== undefined && this.entryOf(bearer) !== undefined && !isOurs(idOf(object), this.state);
  }

  /** Under a prefix, an extension outside that schema is there for every tenant. */
  private isPermanent(live: SchemaObject): boolean {
    const { defaultSchema } = this.state;
    if (live.kind === "schema") return live.name === "public" || live.name === defaultSchema;
    const hasPrefix = defaultSchema !== "public" && defaultSchema !== UNKNOWN_SCHEMA;
    return live.kind === "extension" && hasPrefix && live.schema !== defaultSchema;
  }

  private settleUndesired(id: string, live: SchemaObject): void {
    if (this.isPermanent(live)) {
      const entry = this.state.recorded.get(id);
      this.to.set(id, entry?.declared.comment === undefined ? live : { ...live, comment: undefined });
      if (entry) this.forgotten.push(id);
    } else if (isOurs(id, this.state) || this.state.desired.has(this.bearerOf(live) ?? "")) {
      this.managed.add(id);
      if (this.wasAddedByHand(live)) this.drift.push({ id, live });
    } else {
      this.to.set(id, live);
      const isWorthMention = live.kind !== "grant" && live.kind !== "publicationTable";
      if (isWorthMention && this.state.desired.has(parentOf(live) ?? "")) this.unmanaged.push(live);
    }
  }
}

/**
 * Gives the two schemas to diff: the database, spelt as the models spell it wherever it means the same, and the
 * database as it should be.
 */
export function reconcile(state: Renamed, server: Server, sameMeaning: SameMeaning): Reconciled {
  const { from, to, managed, declared, drift, adopted, forgotten, unmanaged } = new Reconciler(
    state,
    server,
    sameMeaning,
  );
  const { formerly, restores } = state;
  return {
    sides: { from, to, isManaged: (id) => managed.has(id), formerly, declared, restores },
    drift,
    adopted,
    forgotten,
    unmanaged,
  };
}
