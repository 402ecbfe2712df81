import { parentOwnership, privilegeUnlessChanged, withTrial } from "../../plan/access/right.js";
import { selecting } from "../../plan/dependencies/parsable.js";
import { tableId, tableOf } from "../../plan/lookup.js";
import { alterTable, deferralClause, when, words } from "../../plan/statements/sql.js";
import { milestone, type Statement } from "../../plan/statements/statement.js";
import { idOf, routineId } from "../../schema/ids.js";
import type { Firing, Rule as RewriteRule, Trigger } from "../../schema/objects.js";
import { qualifiedName, quoteName, quoteNames, quoteText, tableName } from "../../schema/quote.js";
import { withParentUnlessRowsMove } from "../parts.js";
import { only, type Rule } from "../rule.js";

type Fired = Trigger | RewriteRule;

const address = (object: Fired): string =>
  `${object.kind.toUpperCase()} ${quoteName(object.name)} ON ${tableName(object)}`;

function firingAction(firing: Firing | undefined): string {
  return firing === "disabled" ? "DISABLE" : words("ENABLE", firing?.toUpperCase());
}

function setFiring(from: Pick<Fired, "firing">, to: Fired): Statement[] {
  const action = `${firingAction(to.firing)} ${to.kind.toUpperCase()} ${quoteName(to.name)}`;
  const mode = to.kind === "trigger" ? "SHARE ROW EXCLUSIVE" : "ACCESS EXCLUSIVE";
  return when(from.firing !== to.firing && alterTable(tableOf(to), action, mode));
}

/**
 * Triggers and rules must not fire for the rows that a table rebuild copies out and back. This link drops them before
 * the rows are copied out, and creates them after the rows are back.
 */
const rowsOf = (object: Fired): string[] => [milestone.rows(tableId(tableOf(object)))];

function drop(object: Fired): Statement[] {
  return [
    {
      sql: `DROP ${address(object)}`,
      lock: { table: tableOf(object), mode: "ACCESS EXCLUSIVE" },
      releases: rowsOf(object),
    },
  ];
}

function triggerEvents({ timing, events, columns }: Trigger): string {
  const list = events.map((event) =>
    words(event.toUpperCase(), event === "update" && columns && `OF ${quoteNames(columns)}`),
  );
  return `${timing.toUpperCase()} ${list.join(" OR ")}`;
}

function triggerAction(trigger: Trigger): string {
  return words(
    trigger.from && `FROM ${qualifiedName(trigger.from)}`,
    deferralClause(trigger.deferrable),
    (trigger.oldTable || trigger.newTable) && "REFERENCING",
    trigger.oldTable && `OLD TABLE AS ${quoteName(trigger.oldTable)}`,
    trigger.newTable && `NEW TABLE AS ${quoteName(trigger.newTable)}`,
    trigger.forEachRow ? "FOR EACH ROW" : "FOR EACH STATEMENT",
    trigger.when && `WHEN (${trigger.when})`,
    `EXECUTE FUNCTION ${qualifiedName(trigger.function)}(${(trigger.arguments ?? []).map(quoteText).join(", ")})`,
  );
}

function createTrigger(trigger: Trigger, verb: string): Statement[] {
  const head = words(verb, trigger.constraint && "CONSTRAINT", "TRIGGER", quoteName(trigger.name));
  const sql = `${head} ${triggerEvents(trigger)} ON ${tableName(trigger)} ${triggerAction(trigger)}`;
  const lock = { table: tableOf(trigger), mode: "SHARE ROW EXCLUSIVE" } as const;
  return [{ sql, lock, dependsOn: rowsOf(trigger) }, ...setFiring({}, trigger)];
}

const triggerDefinition = (object: Trigger): string => `${triggerEvents(object)} ${triggerAction(object)}`;

export const trigger: Rule<Trigger> = {
  label: (object) => (object.constraint ? "constraint trigger" : "trigger"),
  describe: (object) => words(triggerDefinition(object), object.firing && `(${object.firing})`),
  address,
  create: (object) => createTrigger(object, "CREATE"),
  drop,
  canAlter: (changed, from, to) => only("firing")(changed) || (!from.constraint && !to.constraint),
  alter: (from, to) =>
    triggerDefinition(from) === triggerDefinition(to) ? setFiring(from, to) : createTrigger(to, "CREATE OR REPLACE"),
  parsableSql: (object) => selecting(object.when),
  references: (object) => [routineId(object.function, []), ...(object.from ? [tableId(object.from)] : [])],
  columns: (object) => object.columns ?? [],
  droppedWith: withParentUnlessRowsMove,
  followRenames: ({ from }, names) => ({ from: from && names.relation(from) }),
  rightsToUse: (object, context) =>
    privilegeUnlessChanged({ name: "execute" }, "routine", routineId(object.function, []), context),
  rightsToChange(object, context, operation) {
    if (context.actions.get(idOf(object)) !== "create") return withTrial(parentOwnership(object, context), operation);
    return withTrial(
      privilegeUnlessChanged({ name: "trigger" }, "table", tableId(tableOf(object)), context),
      operation,
    );
  },
};

export const rule: Rule<RewriteRule> = {
  label: () => "rule",
  describe: (object) => words("ON", object.event.toUpperCase(), object.action, object.firing && `(${object.firing})`),
  address,
  create: (object) => [
    {
      sql: `CREATE RULE ${quoteName(object.name)} AS ON ${object.event.toUpperCase()} TO ${tableName(object)} ${object.action}`,
      lock: { table: tableOf(object), mode: "ACCESS EXCLUSIVE" },
      dependsOn: rowsOf(object),
    },
    ...setFiring({}, object),
  ],
  drop,
  canAlter: only("firing"),
  alter: setFiring,
  parsableSql: (object) => [`CREATE RULE r AS ON INSERT TO pg_catalog.r ${object.action}`],
  needsParser: () => true,
  droppedWith: withParentUnlessRowsMove,
};
