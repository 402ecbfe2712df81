import type { Scope } from "./sql-text.js";

/** The table or view whose parts are being compiled. */
export interface Relation {
  schema: string;
  table: string;
  scope: Scope;
  /** The column of a field. */
  column(field: string): string;
  /** A chosen name that must be unique in the schema, adapted to each of a model's further sources. */
  ownName(name: string | undefined): string | undefined;
}
