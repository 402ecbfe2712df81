import { ruleFor } from "../kinds/rules.js";
import { idOf } from "../schema/ids.js";
import type { SchemaObject } from "../schema/objects.js";
import { PUBLIC_SCHEMA_COMMENT } from "../schema/privileges.js";
import { quoteBody, quoteText } from "../schema/quote.js";
import { commentSql } from "./statements/sql.js";
import type { Statement } from "./statements/statement.js";

function stockExtensionComment(name: string): string {
  const comment = `(SELECT comment FROM pg_available_extensions WHERE name = ${quoteText(name)})`;
  return `DO ${quoteBody(`BEGIN EXECUTE format('COMMENT ON EXTENSION %I IS %L', ${quoteText(name)}, ${comment}); END`)}`;
}

export function commentStatements(from: string | undefined, object: SchemaObject): Statement[] {
  const address = from === object.comment ? undefined : ruleFor(object).address?.(object);
  if (!address) return [];
  if (object.kind === "extension" && object.comment === undefined) return [{ sql: stockExtensionComment(object.name) }];
  const comment = object.comment ?? (idOf(object) === "schema:public" ? PUBLIC_SCHEMA_COMMENT : undefined);
  return [{ sql: commentSql(address, comment) }];
}
