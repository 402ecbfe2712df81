import { ruleFor } from "../kinds/rules.js";
import type { SchemaObject } from "../schema/objects.js";
import { commentOn } from "./statements/sql.js";
import type { Statement } from "./statements/statement.js";

export function commentStatements(from: string | undefined, object: SchemaObject): Statement[] {
  if (from === object.comment) return [];
  const rule = ruleFor(object);
  const address = rule.address?.(object);
  if (!address) return [];
  const reset = object.comment === undefined ? rule.resetComment?.(object) : undefined;
  return [reset ?? commentOn(address, object.comment)];
}
