import { checkValue, identifier } from "../../model/options/rules.js";
import { invalid, shown, within } from "../../model/problems.js";

export function refuse(impossible: unknown, message: string, hint: string): void {
  if (impossible) throw invalid(message, hint);
}

export function refuseRepeats(what: string, names: readonly string[]): void {
  const seen = new Set<string>();
  for (const name of names) {
    refuse(seen.has(name), `${what} ${shown(name)} is there twice`, "Remove one, or give it another name.");
    seen.add(name);
  }
}

/** Compiles each entry of a record such as `checks`, whose keys must be names. An error says which entry. */
export function eachNamed<T, R>(
  what: string,
  entries: Readonly<Record<string, T>> | undefined,
  work: (name: string, entry: T) => R,
): R[] {
  return Object.entries(entries ?? {}).map(([name, entry]) =>
    within(`${what} "${name}"`, () => {
      checkValue("the name", name, identifier);
      return work(name, entry);
    }),
  );
}
