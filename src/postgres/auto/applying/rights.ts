import { MoultError } from "../../../core/errors.js";
import { failed, forEachInServer } from "../../catalog/in-server.js";
import type { Connection } from "../../connection/connection.js";
import { timeoutSettings } from "../../connection/locks/retry.js";
import { transaction } from "../../connection/transaction.js";
import { historyTables } from "../../history/tables.js";
import type { Right } from "../../plan/access/right.js";
import { requiredRights } from "../../plan/access/rights.js";
import { quoteName, quoteText } from "../../schema/quote.js";
import type { Planned } from "../planning/planning.js";

export const INSUFFICIENT_PRIVILEGE = "42501";

function historyRights(connection: Connection): Right[] {
  const { snapshot, runs } = historyTables(connection);
  const schema = connection.server.defaultSchema;
  const on = (table: string, privilege: string): Right => ({
    what: `${privilege} on table ${table}`,
    condition: `has_table_privilege(${quoteText(table)}, '${privilege}')`,
  });
  const creating = {
    what: `CREATE on schema ${quoteName(schema)}`,
    condition: `to_regclass(${quoteText(runs)}) IS NOT NULL OR has_schema_privilege(${quoteText(schema)}, 'CREATE')`,
  };
  return [creating, on(runs, "INSERT"), ...["INSERT", "UPDATE", "DELETE"].map((each) => on(snapshot, each))];
}

async function lackingOf(connection: Connection, rights: readonly Right[]): Promise<Right[]> {
  const conditions = [...new Set(rights.map(({ condition }) => condition))];
  const asking = "EXECUTE 'SELECT to_jsonb(' || (item #>> '{}') || ')' INTO answer;";
  const answers = await forEachInServer<boolean>(connection, conditions, { body: asking });
  const untrue = new Set(conditions.filter((_condition, at) => answers[at] === false));
  const doubted = rights.filter(({ condition }) => untrue.has(condition));
  const trials = doubted.flatMap(({ trial }) => trial ?? []);
  const outcomes = await forEachInServer<boolean>(connection, trials, {
    body: "EXECUTE item #>> '{}'; answer := 'true';",
  });
  const isDenied = (outcome: unknown): boolean => failed(outcome) && outcome.sqlState === INSUFFICIENT_PRIVILEGE;
  return doubted.filter(({ trial }) => trial === undefined || isDenied(outcomes[trials.indexOf(trial)]));
}

/** Returns only if the role may run all of the plan. A plan with several transactions would otherwise stop part way. */
export async function requireRights(connection: Connection, { draft, plan }: Planned): Promise<void> {
  if (connection.server.isSuperuser || plan.steps.length === 0) return;
  const rights = [...requiredRights(draft), ...historyRights(connection)];
  const options = { rollBack: true, settings: timeoutSettings(connection) };
  const lacking = await transaction(connection, () => lackingOf(connection, rights), options);
  if (lacking.length === 0) return;
  const role = quoteName(connection.server.currentUser);
  const start = `The plan would stop with "permission denied", so nothing was changed. The role ${role} lacks:`;
  const lines = new Set(lacking.map(({ what }) => `  ${what}`));
  throw new MoultError("missing_rights", [start, ...lines].join("\n"), {
    hint: `Connect as a role that has these, or give them to ${role}. GRANT an owner's role to it for an ownership.`,
  });
}
