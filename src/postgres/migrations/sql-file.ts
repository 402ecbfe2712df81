import { MoultError, RefusedError } from "../../core/errors.js";
import type { LoadedMigration, Script } from "./migration.js";
import { refuseForeignDown } from "./sql/foreign-markers.js";
import { withoutRestrict } from "./sql/restrict.js";
import { findSections, type Section } from "./sql/sections.js";
import { type Split, split } from "./sql/split.js";
import { piecesOf, unwrapTransaction } from "./sql/transactions.js";

function scriptOf({ statements, failure }: Split, { transaction }: Section): Script {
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
  const source = { text: await withoutRestrict(text), label, isFile: true };
  const sections = await findSections(source);
  const upSql = await split(source, sections.up);
  const up = scriptOf(upSql, sections.up);
  const down = sections.down && scriptOf(await split(source, sections.down), sections.down);
  return {
    transition: sections.transition === undefined ? undefined : parseTransition(label, sections.transition),
    async script(direction) {
      if (direction === "up") {
        await refuseForeignDown(source, upSql, sections.up.start);
        return up;
      }
      if (down) return down;
      throw new RefusedError("irreversible", `${label} cannot be rolled back: it has no "-- migrate:down" section.`, {
        hint: "Add one. Leave it empty if there is nothing to undo.",
      });
    },
  };
}
