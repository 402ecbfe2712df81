import type { Context } from "../../plan/context.js";
import { alterColumn, commentOn, when } from "../../plan/statements/sql.js";
import type { Statement } from "../../plan/statements/statement.js";
import { swapName } from "../../plan/statements/temporary-names.js";
import { partId, relationId } from "../../schema/ids.js";
import type { Column } from "../../schema/objects.js";
import { qualify, quoteName } from "../../schema/quote.js";
import type { Overwrite } from "../../trash/keep/keeping.js";
import { restoreCounter } from "../../trash/restore/counters.js";
import { identitySequence } from "../../trash/restore/dropped-values.js";
import { advanceIntoBounds, changedOptionClauses } from "../sequences/rules.js";
import { identityClause } from "./definition.js";

export function dropIdentity(from: Column, to: Column, context: Context): Statement[] {
  if (!from.identity || to.identity) return [];
  const sequence = { schema: from.schema, name: from.identity.sequence };
  const overwrites: Overwrite[] = context.to.sequenceOf(to) ? [] : [{ how: "drop counter", sequence }];
  return [{ ...alterColumn(to, "DROP IDENTITY"), destroys: [relationId(sequence.schema, sequence.name)], overwrites }];
}

/** Two sequences may be swapping names. So if the new name is taken, the sequence gets a temporary name first. */
function renameSequence(schema: string, from: string, to: string, context: Context): Statement[] {
  if (from === to) return [];
  const rename = (old: string, name: string): string =>
    `ALTER SEQUENCE ${qualify(schema, old)} RENAME TO ${quoteName(name)}`;
  const [destroys, creates] = [[relationId(schema, from)], [relationId(schema, to)]];
  if (!context.from.provides(relationId(schema, to))) return [{ sql: rename(from, to), destroys, creates }];
  const temporaryName = swapName(from);
  return [
    { sql: rename(from, temporaryName), destroys: [...destroys, relationId(schema, temporaryName)] },
    { sql: rename(temporaryName, to), creates: [...creates, relationId(schema, temporaryName)] },
  ];
}

export function identityComment(from: Pick<Column, "identity">, to: Column): Statement[] {
  if (!to.identity || from.identity?.comment === to.identity.comment) return [];
  const { sequence, comment } = to.identity;
  return [commentOn(`SEQUENCE ${qualify(to.schema, sequence)}`, comment)];
}

export function setIdentity(from: Column, to: Column, context: Context): Statement[] {
  const [before, after] = [from.identity, to.identity];
  if (!after) return [];
  if (!before) {
    // The identity replaces the column's default, so `ADD GENERATED` waits for `DROP DEFAULT`.
    const creates = [relationId(to.schema, after.sequence), partId("default", to, to.name)];
    return when(
      { ...alterColumn(to, `ADD ${identityClause(to, after)}`), creates },
      restoreCounter(identitySequence(to), to, context),
    );
  }
  const clauses = changedOptionClauses(before.options, after.options, { retyped: from.type !== to.type });
  if (before.always !== after.always) clauses.unshift(`GENERATED ${after.always ? "ALWAYS" : "BY DEFAULT"}`);
  return when(
    advanceIntoBounds(qualify(to.schema, before.sequence), before.options, after.options),
    clauses.length > 0 && alterColumn(to, clauses.map((clause) => `SET ${clause}`).join(" ")),
    ...renameSequence(to.schema, before.sequence, after.sequence, context),
  );
}
