import type { Deferral, Firing, TriggerEvent } from "../../../model/options/option-types.js";
import { partRows, type VersionRows } from "../../catalog/version-rows.js";
import type { QualifiedName, RelationPart, Sql } from "../../schema/common.js";
import { partId } from "../../schema/id-formats.js";
import { type KindType, tablePart } from "../type.js";

/** The copies that PostgreSQL makes for partitions are not read as objects. */
export interface Trigger extends RelationPart {
  kind: "trigger";
  timing: "before" | "after" | "instead of";
  /** In the order insert, delete, update, truncate. */
  events: TriggerEvent[];
  /** The column list of `UPDATE OF`. */
  columns?: string[];
  forEachRow?: true;
  when?: Sql;
  function: QualifiedName;
  arguments?: string[];
  oldTable?: string;
  newTable?: string;
  constraint?: true;
  from?: QualifiedName;
  deferrable?: Deferral;
  firing?: Firing;
}

export interface Rule extends RelationPart {
  kind: "rule";
  event: "insert" | "update" | "delete";
  /** `[WHERE ...] DO [INSTEAD] ...`, with no closing semicolon. */
  action: Sql;
  firing?: Firing;
}

export const trigger: KindType<Trigger> = {
  ...tablePart("trigger"),
  // A constraint trigger also takes a name among its table's constraints.
  reservedNames: (trigger) => (trigger.constraint ? [partId("constraint", trigger, trigger.name)] : []),
  versionRows: [partRows("pg_trigger", "tgrelid", "NOT tgisinternal")],
};

export const RULE_ROWS: VersionRows = partRows("pg_rewrite", "ev_class");

export const rule: KindType<Rule> = { ...tablePart("rule"), versionRows: [RULE_ROWS] };
