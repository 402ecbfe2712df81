import { type Call, call, oneOrList } from "../../../model/source/code.js";
import type { FieldOf } from "../../pull/draft.js";
import { operatorCode } from "../../pull/values.js";
import type { Exclusion, Key } from "../../schema/objects.js";
import { indexedOptions, keyCode } from "../indexes/pull.js";

export function constraintCode(constraint: Key | Exclusion, fieldOf: FieldOf): Call {
  const options = indexedOptions(constraint, fieldOf);
  if (constraint.kind === "key") return call("unique", [oneOrList(constraint.columns.map(fieldOf))], options);
  const keys = constraint.keys.map((key) => keyCode(key, { with: operatorCode(key.operator) }, fieldOf));
  return call("exclusion", [oneOrList(keys)], options);
}
