import { failed, forEachInServer } from "../../catalog/in-server.js";
import { timeoutSettings } from "../../database/retry.js";
import type { Target } from "../../database/target.js";
import { transaction } from "../../database/transaction.js";
import { MoultError } from "../../errors.js";
import { historyTables } from "../../history/tables.js";
import { type Right, requiredRights } from "../../plan/rights.js";
import { quoteName, quoteText } from "../../schema/quote.js";
import type { Planned } from "./planning.js";

export const INSUFFICIENT_PRIVILEGE = "42501";

function historyRights(target: Target): Right[] {
  const { snapshot, runs } = historyTables(target);
  const schema = target.server.defaultSchema;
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

async function lackingOf(target: Target, rights: readonly Right[]): Promise<Right[]> {
  const conditions = [...new Set(rights.map(({ condition }) => condition))];
  const asking = "EXECUTE 'SELECT to_jsonb(' || (item #>> '{}') || ')' INTO answer;";
  const answers = await forEachInServer<boolean>(target, conditions, { body: asking });
  const untrue = new Set(conditions.filter((_condition, at) => answers[at] === false));
  const doubted = rights.filter(({ condition }) => untrue.has(condition));
  const trials = doubted.flatMap(({ trial }) => trial ?? []);
  const outcomes = await forEachInServer<boolean>(target, trials, { body: "EXECUTE item #>> '{}'; answer := 'true';" });
  const isDenied = (outcome: unknown): boolean => failed(outcome) && outcome.sqlState === INSUFFICIENT_PRIVILEGE;
  return doubted.filter(({ trial }) => trial === undefined || isDenied(outcomes[trials.indexOf(trial)]));
}

/** Returns only if the role may run all of the plan. A plan with several transactions would otherwise stop part way. */
export async function requireRights(target: Target, { draft, plan }: Planned): Promise<void> {
  if (target.server.isSuperuser || plan.steps.length === 0) return;
  const rights = [...requiredRights(draft), ...historyRights(target)];
  const options = { rollBack: true, settings: timeoutSettings(target) };
  const lacking = await transaction(target, () => lackingOf(target, rights), options);
  if (lacking.length === 0) return;
  const role = quoteName(target.server.currentUser);
  const start = `The plan would stop with "permission denied", so nothing was changed. The role ${role} lacks:`;
  const lines = new Set(lacking.map(({ what }) => `  ${what}`));
  throw new MoultError("missing_rights", [start, ...lines].join("\n"), {
    hint: `Connect as a role that has these, or give them to ${role}. GRANT an owner's role to it for an ownership.`,
  });
}
