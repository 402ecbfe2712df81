import { schemaRows } from "../../catalog/version-rows.js";
import type { QualifiedName, Sql, TopLevel } from "../../schema/common.js";
import { quoteName, UNKNOWN_SCHEMA } from "../../schema/quote.js";
import { type KindType, ownPlace } from "../type.js";

export interface Operator extends TopLevel {
  kind: "operator";
  /** Normalised by `argumentType`; left out for a prefix operator. */
  left?: Sql;
  right: Sql;
  function: Sql;
  /** Operator symbols, or `OPERATOR(schema.symbol)`. */
  commutator?: Sql;
  negator?: Sql;
  restrict?: Sql;
  join?: Sql;
  hashes?: true;
  merges?: true;
}

export function operatorName(operator: QualifiedName): string {
  return operator.schema === UNKNOWN_SCHEMA ? operator.name : `${quoteName(operator.schema)}.${operator.name}`;
}

export function operatorSignature(operator: Pick<Operator, "schema" | "name" | "left" | "right">): string {
  return `${operatorName(operator)} (${operator.left ?? "NONE"}, ${operator.right})`;
}

export const operator: KindType<Operator> = {
  id: (operator) => `operator:${operatorSignature(operator)}`,
  place: ownPlace,
  versionRows: [schemaRows("pg_operator", "oprnamespace")],
};
