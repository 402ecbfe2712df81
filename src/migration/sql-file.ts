import { MoultError, RefusedError } from "../errors.js";
import type { LoadedMigration, Script } from "./migration.js";
import { findSections, type Section } from "./sql/sections.js";
import type { Source } from "./sql/source.js";
import { split } from "./sql/split.js";
import { piecesOf, unwrapTransaction } from "./sql/transactions.js";

async function scriptOf(source: Source, section: Section): Promise<Script> {
  const { statements, failure } = await split(source, section);
  const { transaction } = section;
  // In a transaction the server may judge what the parser could not read, since a failure leaves nothing.
  if (failure && !transaction) throw failure;
  if (transaction) unwrapTransaction(statements);
  else piecesOf(statements);
  return { transaction, retry: true, start: async () => statements };
}

function parseTransition(label: string, json: string): unknown {
  try {
    return JSON.parse(json);
  } catch (cause) {
    throw new MoultError("invalid_migration", `${label}: its "-- migrate:transition" lines are damaged.`, {
      hint: "Restore them from version control, or delete them all to run the file as plain SQL.",
      cause,
    });
  }
}

/** Reads a `.sql` migration. Whatever can be found wrong without a server is found here, in both directions. */
export async function readSqlMigration(
  label: string,
  text: string,
): Promise<Pick<LoadedMigration, "script" | "transition">> {
  const source = { text, label, isFile: true };
  const sections = await findSections(source);
  const up = await scriptOf(source, sections.up);
  const down = sections.down && (await scriptOf(source, sections.down));
  return {
    transition: sections.transition === undefined ? undefined : parseTransition(label, sections.transition),
    async script(direction) {
      if (direction === "up") return up;
      if (down) return down;
      throw new RefusedError("irreversible", `${label} cannot be rolled back: it has no "-- migrate:down" section.`, {
        hint: "Add one. Leave it empty if there is nothing to undo.",
      });
    },
  };
}
