import type { Direction } from "../../core/backend/migrations.js";
import { differences } from "../../core/compare.js";
import { RefusedError } from "../../core/errors.js";
import { scratch } from "../auto/planning/comparing.js";
import type { Connection } from "../connection/connection.js";
import { transaction } from "../connection/transaction.js";
import type { LoadedMigration, Script } from "../migrations/migration.js";
import { lostIdentities } from "../plan/replication/replica-identity.js";
import { idOf, schemaOf, topLevelIdOf } from "../schema/ids.js";
import type { Schema, SchemaObject } from "../schema/objects.js";
import { type Clash, changedObjects, describeClash, newDependents, targetObjects } from "./clashes.js";
import { EXPECTATIONS_KEY, type Expectation } from "./expectations.js";
import { contextFor, type Intent, type KeptAccess, keptAccess, NOTHING_KEPT } from "./kept-access.js";
import { type Found, inDefaultSchema, placed, printedDifferently, readAround, type Transition } from "./transitions.js";

/** For each expected object, the attributes in which the database differs from it. A missing object is left out. */
export async function liveDifferences(
  connection: Connection,
  forms: Schema,
  found: Found,
): Promise<Map<SchemaObject, string[]>> {
  const comparable = [...forms.values()].filter((form) => (found.live.get(idOf(form)) ?? form).kind === form.kind);
  const { from, to } = await printedDifferently(connection, schemaOf(comparable), found, scratch(connection));
  const pairs = comparable.flatMap((form): [SchemaObject, string[]][] => {
    const [live, wanted] = [from.get(idOf(form)), to.get(idOf(form))];
    return live && wanted ? [[form, differences(live, wanted)]] : [];
  });
  return new Map(pairs);
}

/** The recreated objects' tables with their parts. Any other dependent makes the server refuse the drop. */
function silentlyDroppable(expectations: readonly Expectation[], { live }: Found, { restored }: KeptAccess): Schema {
  const topLevelIds = new Set(
    expectations.filter(({ use }) => use === "recreates").map(({ object }) => topLevelIdOf(object)),
  );
  return schemaOf(
    [...live.values()].filter((object) => topLevelIds.has(topLevelIdOf(object)) && !restored.has(idOf(object))),
  );
}

async function liveClashes(connection: Connection, intent: Intent, found: Found, kept: KeptAccess): Promise<Clash[]> {
  const { expectations, to: result } = intent;
  const expected = schemaOf(expectations.map(({ object }) => object));
  const aims = targetObjects(expectations, result);
  const differing = await liveDifferences(connection, expected, found);
  const compare = (form: SchemaObject): string[] | undefined => differing.get(form);
  if (changedObjects(expectations, aims, compare).length > 0) {
    for (const [form, names] of await liveDifferences(connection, aims, found)) differing.set(form, names);
  }
  const added = await newDependents(
    expectations,
    silentlyDroppable(expectations, found, kept),
    connection.server.defaultSchema,
  );
  return [...changedObjects(expectations, aims, compare), ...added];
}

/**
 * Refuses a migration that would leave a published table without a usable replica identity. The file was generated with
 * no database, so it could not know that a key which it drops is a published table's.
 */
async function requireReplicaIdentities(
  connection: Connection,
  { label }: LoadedMigration,
  from: Schema,
  to: Schema,
): Promise<void> {
  const changed = [...from.values()].filter(({ kind }) => kind === "key" || kind === "index" || kind === "table");
  if (changed.length === 0 || !connection.server.hasPublications) return;
  const found = await transaction(connection, () => readAround(connection, changed), { readOnly: true });
  const context = await contextFor(connection, { expectations: [], from, to, isOneTransaction: true }, found);
  const lines = lostIdentities(context).hazards.map(({ message }) => `  ${message}`);
  if (lines.length === 0) return;
  throw new RefusedError(
    "migration_clash",
    [`${label} is not run: it would stop a table's writers.`, ...lines].join("\n"),
    {
      hint: "Generate the migration again with such a model, or take the table out of its publication.",
    },
  );
}

/**
 * Throws if a generated migration would undo a change made to the database since it was generated. Otherwise returns
 * the SQL to run around it, which preserves owners, grants, policies and publications.
 */
export async function verifyExpectations(
  connection: Connection,
  migration: LoadedMigration,
  direction: Direction,
  script: Script,
): Promise<KeptAccess> {
  const transition = migration.transition as Transition;
  const { before, after } = placed(transition, connection);
  const key = EXPECTATIONS_KEY[direction];
  const expectations = inDefaultSchema(transition[key] ?? [], connection.server.defaultSchema);
  if (direction === "up" && transition.follows) await requireReplicaIdentities(connection, migration, before, after);
  if (expectations.length === 0) return NOTHING_KEPT;
  const [from, to] = direction === "up" ? [before, after] : [after, before];
  const intent = { expectations, from, to, isOneTransaction: script.transaction };
  const expected = expectations.map(({ object }) => object);
  const found = await transaction(connection, () => readAround(connection, expected), { readOnly: true });
  const kept = await keptAccess(connection, intent, found);
  const clashes = await liveClashes(connection, intent, found, kept);
  if (clashes.length === 0) return kept;
  const action = direction === "up" ? "run" : "rolled back";
  const lines = clashes.map((clash) => `  ${describeClash(clash)}`);
  const remedy = direction === "up" ? "Bring that into the models and generate the migration again, or mend" : "Mend";
  throw new RefusedError(
    "migration_clash",
    [`${migration.label} is not ${action}: it does not know of these changes, and would undo them.`, ...lines].join(
      "\n",
    ),
    { hint: `${remedy} its \`${direction}\` by hand and delete "${key}" from its transition.` },
  );
}
