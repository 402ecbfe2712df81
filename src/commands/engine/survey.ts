import { readStamps, type Stamps } from "../../catalog/stamps.js";
import type { Target } from "../../database/target.js";
import { transaction } from "../../database/transaction.js";
import { hashOf } from "../../history/hash.js";
import { listRuns, type Run } from "../../history/runs.js";
import { type Header, isSameHeader, readHeaders } from "../../history/snapshot.js";
import { findHistory } from "../../history/tables.js";
import { isEqual } from "../../schema/compare.js";
import { schemaInId, unitOf } from "../../schema/ids.js";
import { groupBy } from "../../schema/lists.js";
import type { Schema, SchemaObject } from "../../schema/objects.js";
import { BUILD } from "../../version.js";

export interface HashedModels {
  /** For every unit of the models. */
  hashes: ReadonlyMap<string, string>;
  /** The objects of all units, or of those few that `compileFew` chose. */
  units: ReadonlyMap<string, SchemaObject[]>;
  /** The schemas that the objects are in or point at. */
  schemas: string[];
  /** By unit: the declaration that it came from. */
  origins: ReadonlyMap<string, string>;
}

export interface Sighting {
  headers: ReadonlyMap<string, Header>;
  /** Those that the stamps cover. */
  schemas: string[];
  stamps: Stamps;
}

/** A first look, in a few small round trips whatever the number of tables. Mostly it is all that is needed. */
export interface Survey extends HashedModels, Sighting {
  /** The `auto` runs that began and did not end, oldest first. */
  unfinished: Run[];
  hasHistory: boolean;
}

/**
 * What each unit's stamp is now. How a unit is printed depends on names outside it too, so the stamp also covers
 * all that has no row of its own to be caught by. It holds only for the build that took it.
 */
export function stamper(stamps: Stamps, isRecorded: (unit: string) => boolean): (unit: string, own?: string) => string {
  const unrecorded = [...stamps.tables].filter(([unit]) => !isRecorded(unit)).map(([, stamp]) => stamp);
  const surroundings = hashOf([BUILD, stamps.rest, unrecorded.sort()]);
  return (unit, own = stamps.tables.get(unit)) => `${surroundings} ${own ?? ""}`;
}

function schemasOf(units: Iterable<string>): string[] {
  return [...new Set([...units].map(schemaInId))].filter((schema) => schema !== undefined);
}

export function hashUnits(desired: Schema, origins: ReadonlyMap<string, string> = new Map()): HashedModels {
  const units = groupBy(desired.values(), unitOf);
  const schemas = new Set(schemasOf(units.keys()));
  for (const object of desired.values()) {
    if (object.kind === "foreignKey") schemas.add(object.references.schema);
    if (object.kind === "defaultPrivileges" && object.schema) schemas.add(object.schema);
  }
  const hashes = new Map([...units].map(([unit, objects]) => [unit, hashOf(objects)]));
  return { hashes, units, schemas: [...schemas], origins };
}

function areSame(earlier: Sighting["headers"], later: Sighting["headers"]): boolean {
  return earlier.size === later.size && [...later].every(([unit, header]) => isSameHeader(earlier.get(unit), header));
}

/** Stamps from a moment ago serve as well, if no run came between: one that is old only causes a second look. */
export async function survey(target: Target, models: HashedModels, earlier?: Sighting): Promise<Survey> {
  async function look(): Promise<Survey> {
    const history = await findHistory(target);
    const headers = history.snapshot ? await readHeaders(target) : new Map<string, Header>();
    const unfinished = history.runs ? await listRuns(target, { kind: "auto", state: "running" }) : [];
    const recorded = schemasOf([...headers.keys()].filter((unit) => !models.hashes.has(unit)));
    const schemas = [...new Set([target.server.defaultSchema, ...models.schemas, ...recorded])].sort();
    const isCurrent = earlier && isEqual(earlier.schemas, schemas) && areSame(earlier.headers, headers);
    const stamps = isCurrent ? earlier.stamps : await readStamps(target, { schemas });
    return { ...models, headers, schemas, stamps, unfinished, hasHistory: history.snapshot && history.runs };
  }
  return transaction(target, look, { readOnly: true });
}

/** The units of the models that may not be in step: their model changed, or something in the catalog did. */
export function suspectUnits({ hashes, headers, stamps }: Pick<Survey, "hashes" | "headers" | "stamps">): string[] {
  const stampOf = stamper(stamps, (unit) => headers.has(unit));
  const isInStep = (unit: string): boolean => {
    const header = headers.get(unit);
    return header !== undefined && header.hash === hashes.get(unit) && header.stamp === stampOf(unit);
  };
  return [...hashes.keys()].filter((unit) => !isInStep(unit));
}

export function undeclaredUnits({ headers, hashes }: Survey): string[] {
  return [...headers.keys()].filter((unit) => !hashes.has(unit));
}

export function modelsHash({ hashes }: Survey): string {
  return hashOf([...hashes.values()].sort());
}

export function isInStep(survey: Survey, { prune }: { prune?: boolean }): boolean {
  const mayDrop = prune && undeclaredUnits(survey).length > 0;
  return !mayDrop && survey.unfinished.length === 0 && suspectUnits(survey).length === 0;
}
