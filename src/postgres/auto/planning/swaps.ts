import type { Hazard } from "../../../core/plan/step.js";
import { idOf, nameInId, topLevelIdOf } from "../../schema/ids.js";
import type { Compared } from "./comparing.js";

/**
 * When two tables or columns swap names, the catalog has the same names before and after, so only the snapshot says
 * whether the swap was made. If the table was changed outside moult, as by running the plan's SQL in psql, the snapshot
 * may be wrong, so the swap is a hazard.
 */
export function doubtfulSwaps({ renamed, state }: Compared): Hazard[] {
  const { renames } = renamed;
  const leaving = new Set(renames.flatMap(({ from, displaced }) => (displaced ? [] : idOf(from))));
  return renames.flatMap(({ from, to }): Hazard[] => {
    const version = state.headers.get(topLevelIdOf(from))?.catalogVersion;
    const isSwap = (from.kind === "table" || from.kind === "column") && leaving.has(idOf(to));
    if (!isSwap || !version || version.endsWith(` ${state.versions.tables.get(topLevelIdOf(from))}`)) return [];
    const object = nameInId(idOf(from));
    const doubt = `${object} is to swap names, but its table was changed outside moult`;
    return [
      {
        kind: "drift",
        object,
        message: `${doubt}. If that was this swap, remove the \`renamedFrom\` options instead.`,
      },
    ];
  });
}
