import { escapeCarriageReturns } from "../../postgres/migrations/sql/carriage-returns.js";
import { loadParser, type Parser } from "../../postgres/plan/dependencies/parser.js";
import type { Plan } from "../../postgres/plan/plan.js";
import { comment, terminated } from "../plan/script.js";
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

export const BLANK_SQL = "-- migrate:up\n\n\n-- migrate:down\n\n";

function section(parser: Parser, direction: string, plan: Plan): string {
  const isAtomic = fitsOneTransaction(plan);
  const marker = `-- migrate:${direction}${isAtomic ? "" : " transaction:false"}`;
  const statements = (isAtomic ? plainParts(plan) : partsWithTransactions(plan)).map(({ remarks, sql }) =>
    [...remarks.map(comment), terminated(escapeCarriageReturns(parser, sql))].join("\n"),
  );
  return [marker, ...notesOf(plan).map(comment), statements.join("\n\n")].join("\n");
}

export async function generatedSql({ up, down, transition }: MigrationContent): Promise<string> {
  const parser = await loadParser();
  const embedded = [TRANSITION_NOTE, ...jsonLines(transition).map((line) => `migrate:transition ${line}`)];
  const parts = [
    comment(HEADER),
    section(parser, "up", up),
    section(parser, "down", down),
    embedded.map(comment).join("\n"),
  ];
  return `${parts.join("\n\n")}\n`;
}
