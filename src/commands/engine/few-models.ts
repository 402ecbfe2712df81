import type { Target } from "../../database/target.js";
import type { Printed } from "../../history/fingerprint.js";
import { compileDeclarations } from "../../model/compile.js";
import type { Declaration } from "../../model/declaration.js";
import { declaredSchema, parentsOf, tablesOf } from "../../model/resolve/references.js";
import type { Passage } from "../../model/transcript.js";
import { type Filter, filterSchema } from "../../schema/filter.js";
import { relationId } from "../../schema/ids.js";
import type { Sealed } from "./seal.js";
import { type HashedModels, hashUnits } from "./survey.js";

/*
 * Where only plain fields were edited since the seal, the snapshot's hashes still hold for every table but the edited
 * ones. Another table can depend on such a field only by referring to its model, so those that do are compiled as
 * well, and must come out as they were.
 */

function tableIdsOf(declaration: Declaration, defaultSchema: string): string[] {
  if (declaration.kind !== "model") return [];
  return tablesOf(declaration).map((table) => relationId(declaredSchema(declaration) ?? defaultSchema, table));
}

/** Whether all that it could hand on from a model that it refers to shows in its own objects. */
function showsWhatItTakes(declaration: Declaration, { given }: Printed): boolean {
  if (!given.has(declaration)) return false;
  return declaration.kind !== "model" || (declaration.table !== null && parentsOf(declaration).length === 0);
}

/** The declarations to compile, or nothing if an edit may reach further than those. */
function choose(printed: Printed, edited: Set<Passage>, stale: Passage[]): Set<Declaration> | undefined {
  const { passages } = printed;
  const referencesOf = ({ references }: Passage): Passage[] => references.map((place) => passages[place] as Passage);
  const referrers = passages.filter((passage) => referencesOf(passage).some((other) => edited.has(other)));
  if (!referrers.every(({ declaration }) => showsWhatItTakes(declaration, printed))) return undefined;
  // A plan for a table also reads the tables that it points at, and all that belongs to no table.
  const planned = [...edited, ...stale];
  const others = passages.filter(({ declaration }) => declaration.kind !== "model");
  const chosen = [...planned, ...planned.flatMap(referencesOf), ...referrers, ...others];
  return new Set(chosen.map(({ declaration }) => declaration));
}

function compileChosen(target: Target, printed: Printed, sealed: Sealed, filter: Filter): HashedModels | undefined {
  const { defaultSchema } = target.server;
  const { passages, fingerprint, given } = printed;
  const tablesIn = ({ declaration }: Passage): string[] => tableIdsOf(declaration, defaultSchema);
  const edited = new Set(passages.filter((_, place) => fingerprint.fields[place] !== sealed.fields[place]));
  const stale = passages.filter(
    (passage) => sealed.stale.size > 0 && tablesIn(passage).some((id) => sealed.stale.has(id)),
  );
  const chosen = choose(printed, edited, stale);
  if (!chosen) return undefined;

  const declarations = new Map([...given].filter(([declaration]) => chosen.has(declaration)));
  const { schema, origins } = compileDeclarations(declarations, defaultSchema);
  // What a filter leaves out has no hash to be held against.
  if (filterSchema(schema, filter).size < schema.size) return undefined;
  const few = hashUnits(schema, origins);
  const editedTables = new Set([...edited].flatMap(tablesIn));
  for (const [unit, hash] of few.hashes) {
    const isExpected = editedTables.has(unit) ? sealed.hashes.has(unit) : sealed.hashes.get(unit) === hash;
    if (!isExpected) return undefined;
  }
  return { ...few, hashes: new Map([...sealed.hashes, ...few.hashes]), schemas: sealed.schemas };
}

/**
 * Compiles only the models that were edited or whose tables were touched, with their neighbours. The result has the
 * hashes of all units, and the objects of those few. Gives nothing where that will not do.
 */
export function compileFew(target: Target, printed: Printed, sealed: Sealed, filter: Filter): HashedModels | undefined {
  try {
    return compileChosen(target, printed, sealed, filter);
  } catch {
    // Compiling them all says what is wrong, if anything is.
    return undefined;
  }
}
