import type { Model } from "../../../model/model.js";
import { resolveModel } from "../../../model/resolve/fields.js";
import { tableNameOf } from "../../../model/resolve/references.js";
import { standalone } from "../../compile/sql-text.js";
import { namesIn } from "../../compile/tokens.js";
import { compileTable } from "../../kinds/tables/compile.js";
import type { SchemaObject } from "../../schema/objects.js";
import { UNKNOWN_SCHEMA } from "../../schema/quote.js";

/** A constraint or a unique index, by the name that the server gives when it rejects a row. */
interface ConstraintFields {
  name: string;
  kind: "unique" | "foreignKey" | "check" | "exclusion";
  /** For an expression, the fields that it mentions. */
  fields: string[];
}

function columnsOf(object: SchemaObject): [ConstraintFields["kind"], string[]] | undefined {
  if (object.kind === "key") return ["unique", object.columns];
  if (object.kind === "foreignKey") return ["foreignKey", object.columns];
  if (object.kind === "check") return ["check", namesIn(object.expression)];
  if (object.kind !== "exclusion" && !(object.kind === "index" && object.unique)) return undefined;
  const columns = object.keys.flatMap((key) => key.column ?? namesIn(key.expression ?? ""));
  return [object.kind === "index" ? "unique" : "exclusion", columns];
}

/** The constraints and unique indexes that a model declares for one of its tables. */
export function constraintsOf(model: Model, table: string = tableNameOf(model)): ConstraintFields[] {
  const names = new Map([...resolveModel(model).fields.values()].map((field) => [field.column, field.name]));
  return compileTable(model, table, standalone(UNKNOWN_SCHEMA)).flatMap((object) => {
    const found = columnsOf(object);
    if (!found || !("name" in object)) return [];
    const [kind, columns] = found;
    return { name: object.name, kind, fields: [...new Set(columns.flatMap((column) => names.get(column) ?? []))] };
  });
}
