/* Pieces of PL/pgSQL, for steps that have to look at the catalog when they run. */
import type { Sql } from "./objects.js";
import { quoteBody } from "./quote.js";

/** A `DO` block. A column may have the name of a variable, such as PL/pgSQL's own `found`, and then wins. */
export function doBlock(statements: readonly (Sql | false | undefined)[], declarations: readonly Sql[] = []): Sql {
  const declare = declarations.length > 0 ? `DECLARE\n${declarations.map((each) => `  ${each};\n`).join("")}` : "";
  const body = statements.flatMap((statement) => (statement ? [`  ${statement};\n`] : [])).join("");
  return `DO ${quoteBody(`#variable_conflict use_column\n${declare}BEGIN\n${body}END`)}`;
}

/** Runs the statements that a query selects, in its order. */
export function runSelected(query: Sql): Sql {
  return `DECLARE moult_sql text; BEGIN FOREACH moult_sql IN ARRAY ARRAY(
    ${query}
  ) LOOP EXECUTE moult_sql; END LOOP; END`;
}

/** Runs statements and takes them back. It raises the error that they would, and changes nothing. */
export function trial(statements: readonly Sql[]): Sql {
  return `BEGIN ${statements.join("; ")}; RAISE SQLSTATE 'MT000'; EXCEPTION WHEN SQLSTATE 'MT000' THEN END`;
}
