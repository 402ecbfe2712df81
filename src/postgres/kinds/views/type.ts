import type { Parameter, Sql, TopLevel } from "../../schema/common.js";
import { relationId, typeId } from "../../schema/id-formats.js";
import { COLUMN_ROWS } from "../columns/type.js";
import { RULE_ROWS } from "../triggers/type.js";
import { type KindType, ownPlace } from "../type.js";

export interface View extends TopLevel {
  kind: "view";
  materialized?: true;
  /** With no closing semicolon. */
  query: Sql;
  /** A view's options, where `check_option` comes last, or a materialized view's storage parameters. */
  parameters?: Parameter[];
  /** Sorted by column name. */
  columnComments?: [column: string, comment: string][];
}

export const view: KindType<View> = {
  id: ({ schema, name }) => relationId(schema, name),
  otherNames: ({ schema, name }) => [typeId(schema, name)],
  place: ownPlace,
  // A view's query is stored as a rule.
  versionRows: [RULE_ROWS, COLUMN_ROWS],
};
