import type { Plan } from "../../core/plan/plan.js";
import { commentIn, terminated } from "../plan/script.js";
import {
  fitsOneTransaction,
  HEADER,
  jsonLines,
  type MigrationContent,
  notesOf,
  partsWithTransactions,
  plainParts,
  TRANSITION_NOTE,
} from "./parts.js";

const comment = commentIn({ lineComment: "--" });

export const BLANK_SQL = "-- migrate:up\n\n\n-- migrate:down\n\n";

function section(escapeSql: (sql: string) => string, direction: string, plan: Plan): string {
  const isAtomic = fitsOneTransaction(plan);
  const marker = `-- migrate:${direction}${isAtomic ? "" : " transaction:false"}`;
  const statements = (isAtomic ? plainParts(plan) : partsWithTransactions(plan)).map(({ remarks, sql }) =>
    [...remarks.map(comment), terminated(escapeSql(sql))].join("\n"),
  );
  return [marker, ...notesOf(plan).map(comment), statements.join("\n\n")].join("\n");
}

export function generatedSql({ up, down, transition }: MigrationContent, escapeSql: (sql: string) => string): string {
  const embedded = [TRANSITION_NOTE, ...jsonLines(transition).map((line) => `migrate:transition ${line}`)];
  const parts = [
    comment(HEADER),
    section(escapeSql, "up", up),
    section(escapeSql, "down", down),
    embedded.map(comment).join("\n"),
  ];
  return `${parts.join("\n\n")}\n`;
}
