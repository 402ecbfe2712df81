import { CHOSEN, type VersionRows } from "../../catalog/version-rows.js";
import type { TopLevel } from "../../schema/common.js";
import { relationId } from "../../schema/id-formats.js";
import type { KindType } from "../type.js";

/** Integers as text, with every default filled in by `sequenceOptions`. */
export interface SequenceOptions {
  start: string;
  increment: string;
  min: string;
  max: string;
  cache: string;
  cycle?: true;
}

export interface Sequence extends TopLevel {
  kind: "sequence";
  type: "smallint" | "integer" | "bigint";
  options: SequenceOptions;
  unlogged?: true;
  /** PostgreSQL keeps an owned sequence in the schema of its table. */
  ownedBy?: { table: string; column: string };
}

/** The sequences of serial and identity columns. */
export const OWNED_SEQUENCE_ROWS: VersionRows = {
  of: "part",
  query: `SELECT d.refobjid, s.seqrelid, s.xmin FROM pg_sequence s, LATERAL (SELECT refobjid FROM pg_depend
    WHERE classid = 'pg_class'::regclass AND objid = s.seqrelid AND refobjsubid > 0 OFFSET 0) d`,
};

/** The sequences that no column owns, and those with grants. */
const OTHER_SEQUENCE_ROWS: VersionRows = {
  of: "database",
  query: `SELECT c.oid, unnest(ARRAY[c.xmin, (SELECT xmin FROM pg_sequence WHERE seqrelid = c.oid)]) FROM pg_class c
    WHERE c.relkind = 'S' AND c.relnamespace = ${CHOSEN} AND (c.relacl IS NOT NULL OR NOT EXISTS (SELECT FROM pg_depend
      WHERE classid = 'pg_class'::regclass AND objid = c.oid AND refobjsubid > 0 OFFSET 0))`,
};

export const sequence: KindType<Sequence> = {
  id: ({ schema, name }) => relationId(schema, name),
  parent: ({ schema, ownedBy }) => ownedBy && relationId(schema, ownedBy.table),
  place: ({ schema, name, ownedBy }) => ({ schema, name: ownedBy?.table ?? name }),
  versionRows: [OWNED_SEQUENCE_ROWS, OTHER_SEQUENCE_ROWS],
};
