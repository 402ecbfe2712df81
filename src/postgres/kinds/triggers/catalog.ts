import { tidy } from "../../../core/compare.js";
import { copyOf, expressionsProbe, PROBED_RELATION, type Probe } from "../../catalog/probes.js";
import { byRelation, type DependentRows, type Reader } from "../../catalog/reader.js";
import {
  addresses,
  columnNames,
  comment,
  decode,
  deferral,
  relationName,
  schemaName,
  TABLE_COLUMNS,
} from "../../catalog/sql-fragments.js";
import { tableOf } from "../../plan/lookup.js";
import type { ObjectOf, Sql } from "../../schema/objects.js";
import { tableName } from "../../schema/quote.js";
import { outline, unwrap } from "../../schema/text.js";

const FIRING = { D: "disabled", R: "replica", A: "always" };

/** `pg_get_expr` cannot print a condition on both `OLD` and `NEW`, so it is cut out of `pg_get_triggerdef`. */
function conditionOf(definition: Sql): Sql {
  const shape = outline(definition);
  const start = shape.indexOf(" WHEN (") + " WHEN (".length;
  return unwrap(definition.slice(start, shape.indexOf(")", start)));
}

export const trigger: Reader<"trigger"> = {
  query: (scope) => `
    SELECT ${TABLE_COLUMNS}, t.tgname AS name,
      CASE WHEN t.tgtype & 2 <> 0 THEN 'before' WHEN t.tgtype & 64 <> 0 THEN 'instead of' ELSE 'after' END AS timing,
      (SELECT json_agg(event ORDER BY flag)
        FROM (VALUES (4, 'insert'), (8, 'delete'), (16, 'update'), (32, 'truncate')) events(flag, event)
        WHERE t.tgtype & flag <> 0) AS events,
      ${columnNames("t.tgrelid", "t.tgattr::smallint[]")} AS columns, t.tgtype & 1 <> 0 AS "forEachRow",
      CASE WHEN t.tgqual IS NOT NULL THEN pg_get_triggerdef(t.oid) END AS when,
      (SELECT json_build_object('schema', ${schemaName("p.pronamespace")}, 'name', p.proname)
        FROM pg_proc p WHERE p.oid = t.tgfoid) AS function,
      (SELECT json_agg(convert_from(substring(t.tgargs FROM start + 1 FOR stop - start), getdatabaseencoding()))
        FROM (SELECT coalesce(lag(n) OVER (ORDER BY n) + 1, 0) AS start, n AS stop
          FROM generate_series(0, length(t.tgargs) - 1) n WHERE get_byte(t.tgargs, n) = 0) ends) AS arguments,
      t.tgoldtable AS "oldTable", t.tgnewtable AS "newTable", t.tgconstraint <> 0 AS constraint,
      ${relationName("t.tgconstrrelid")} AS from, ${deferral("t.tgdeferrable", "t.tginitdeferred")},
      ${decode("t.tgenabled", FIRING)} AS firing, ${comment("pg_trigger", "t.oid")} AS comment,
      ${addresses(["pg_trigger", "t.oid"])}
    FROM pg_trigger t JOIN pg_class c ON c.oid = t.tgrelid
    WHERE t.tgrelid = ANY (${scope.relations}) AND NOT t.tgisinternal AND t.tgparentid = 0 ORDER BY 1, 2, 3`,
  refine: (found) => tidy({ ...found, when: found.when && conditionOf(found.when) }),
  probes: {
    when: (trigger) => expressionsProbe([trigger.when], `${tableName(trigger)} AS old, ${tableName(trigger)} AS new`),
  },
  names: ["function"],
  dependents: [byRelation("pg_trigger", "tgrelid", "NOT tgisinternal")],
};

/** What follows the table's name in a printed rule. */
function actionOf(definition: Sql): Sql {
  const shape = outline(definition);
  const starts = [" WHERE ", " DO ", " DO\n"].map((word) => shape.indexOf(word)).filter((at) => at >= 0);
  return definition.slice(Math.min(...starts), -";".length).trim();
}

function actionProbe(rule: ObjectOf<"rule">): Probe {
  const definition = `pg_get_ruledef((SELECT oid FROM pg_rewrite WHERE ev_class = ${PROBED_RELATION}))`;
  return {
    before: `${copyOf(tableOf(rule))}; CREATE RULE r AS ON ${rule.event} TO pg_temp.moult_probe `,
    text: rule.action,
    after: "",
    read: `SELECT substr(${definition}, strpos(${definition}, 'moult_probe') + length('moult_probe'))`,
    repeats: true,
  };
}

export const IN_PG_REWRITE: DependentRows = byRelation("pg_rewrite", "ev_class");

export const rule: Reader<"rule"> = {
  query: (scope) => `
    SELECT ${TABLE_COLUMNS}, r.rulename AS name, ${decode("r.ev_type", { 2: "update", 3: "insert", 4: "delete" })} AS event,
      pg_get_ruledef(r.oid) AS action, ${decode("r.ev_enabled", FIRING)} AS firing,
      ${comment("pg_rewrite", "r.oid")} AS comment, ${addresses(["pg_rewrite", "r.oid"])}
    FROM pg_rewrite r JOIN pg_class c ON c.oid = r.ev_class
    WHERE r.ev_class = ANY (${scope.relations}) AND r.ev_type <> '1' ORDER BY 1, 2, 3`,
  refine: (found) => ({ ...found, action: actionOf(found.action) }),
  probes: { action: actionProbe },
  dependents: [IN_PG_REWRITE],
};
