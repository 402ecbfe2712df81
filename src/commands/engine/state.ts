import { withDependentSchemas } from "../../catalog/dependencies.js";
import { readSchema } from "../../catalog/introspect.js";
import type { Extent } from "../../catalog/scope.js";
import { meanwhile } from "../../database/meanwhile.js";
import type { Target } from "../../database/target.js";
import { transaction } from "../../database/transaction.js";
import { type AutoDetails, autoDetails } from "../../history/run-details.js";
import type { Run } from "../../history/runs.js";
import { readEntries } from "../../history/snapshot.js";
import { tableId } from "../../plan/lookup.js";
import type { Entry, Recorded } from "../../plan/record.js";
import { schemaOf, unitOf } from "../../schema/ids.js";
import { gather } from "../../schema/lists.js";
import type { QualifiedName, Schema, SchemaObject } from "../../schema/objects.js";
import { type Survey, suspectUnits } from "./survey.js";

export interface Unfinished {
  run: Run;
  details: AutoDetails;
}

/** As much of the snapshot and the catalog as was read. Units are always whole. */
export interface State {
  entries: Recorded;
  live: Schema;
  extent: Extent;
  /** The objects of the models that this much can be compared with. */
  desired: Schema;
  unfinished: Unfinished[];
}

/** The catalog has no raw objects to show, so the snapshot's word is taken for them. */
export function withRawObjects(live: Schema, objects: Iterable<SchemaObject>): Schema {
  return new Map([...live, ...schemaOf([...objects].filter((object) => object.kind === "raw"))]);
}

async function read(target: Target, survey: Survey, units: string[], extent: Extent & { dependencies?: boolean }) {
  const stored = units.filter((unit) => survey.headers.has(unit));
  const entries = stored.length > 0 ? await readEntries(target, stored) : new Map<string, Entry>();
  const declared = [...entries.values()].map((entry) => entry.declared);
  const [found, desired] = await meanwhile(readSchema(target, extent), () =>
    schemaOf(gather(units, (unit) => survey.units.get(unit) ?? [])),
  );
  return { entries, live: withRawObjects(found, declared), extent, desired };
}

/** Everything in the models' schemas and in those that hang on them, with what uses what. */
export function readWholeState(target: Target, survey: Survey): Promise<State> {
  async function work(): Promise<State> {
    const unfinished: Unfinished[] = [];
    for (const run of survey.unfinished) unfinished.push({ run, details: await autoDetails(target, run) });
    const schemas = await withDependentSchemas(target, survey.schemas);
    const units = [...new Set([...survey.units.keys(), ...survey.headers.keys()])];
    return { ...(await read(target, survey, units, { schemas, dependencies: true })), unfinished };
  }
  return transaction(target, work, { readOnly: true });
}

const isInFamily = (object: SchemaObject): boolean =>
  object.kind === "partition" || (object.kind === "table" && (object.partitionBy ?? object.inherits) !== undefined);

/**
 * Only the tables that may have changed and those that they point at, with all that belongs to no table. That is
 * enough for a plan that only adds. Gives nothing where tables have parents or children, which change together,
 * or where one of them was not compiled.
 */
export async function readChangedState(target: Target, survey: Survey): Promise<State | undefined> {
  const suspected = suspectUnits(survey);
  const suspects = gather(suspected, (unit) => survey.units.get(unit) ?? []);
  const hasHeirs = [...survey.units.values()].some(([first]) => first?.kind === "table" && first.inherits);
  // Whether a grant on a view opens existing data depends on tables that would not be read.
  const isTable = (unit: string): boolean => survey.units.get(unit)?.some((object) => object.kind === "table") ?? false;
  const grantsBeyondTables = suspects.some((object) => object.kind === "grant" && !isTable(unitOf(object)));
  if (hasHeirs || grantsBeyondTables || suspects.some(isInFamily)) return undefined;
  const tables = gather(suspects, (object): QualifiedName[] => {
    if (object.kind === "foreignKey") return [object.references];
    return object.kind === "table" ? [object] : [];
  });
  const chosen = new Set(tables.map(tableId));
  const isLeftOut = (unit: string): boolean => survey.hashes.has(unit) && !survey.units.has(unit);
  if ([...suspected, ...chosen].some(isLeftOut)) return undefined;
  const units = [...survey.units.keys()].filter((unit) => chosen.has(unit) || !isTable(unit));
  const work = () => read(target, survey, units, { schemas: survey.schemas, tables });
  return { ...(await transaction(target, work, { readOnly: true })), unfinished: [] };
}
