import type { Scope } from "./sql-text.js";

/** The table or view whose parts are being compiled. */
export interface Relation {
  schema: string;
  table: string;
  scope: Scope;
  /** The column of a field. */
  column(field: string): string;
  /** Adapts an index or sequence name to this table. A model may have several tables, and such names must differ. */
  ownName(name: string | undefined): string | undefined;
}
