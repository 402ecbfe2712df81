import type { Context } from "../../plan/context.js";

/** Says what an expansion leaves for old code. */
export function expansionNotes({ sides }: Context): string[] {
  const items = [...sides.to].flatMap(([id, { hints }]) =>
    sides.from.get(id)?.hints?.expansion ? [] : (hints?.expansion?.items ?? []),
  );
  if (items.length === 0) return [];
  const sentences = items.map(({ name, description }) => `${name} ${description}.`);
  return [...sentences, "Once no old code runs, migrate again without --expand."];
}
