import type { RangeOptions, RangeType } from "../../../model/declarations/types.js";
import { collationReference, functionReference } from "../../../model/options/option-rules.js";
import { checkOptions, identifier, type Rules, text } from "../../../model/options/rules.js";
import { hintsOf, object } from "../../compile/normal-form.js";
import { functionSql, nameSql } from "../../compile/option-sql.js";
import { refuse } from "../../compile/refusals.js";
import { collationSql, nameOf, type Scope } from "../../compile/sql-text.js";
import { normalizedType, TYPE_OPTIONS, typeGrants } from "../../compile/user-types.js";
import { defaultMultirangeName } from "../../schema/names.js";
import type { SchemaObject } from "../../schema/objects.js";

const RANGE: Rules<RangeOptions> = {
  ...TYPE_OPTIONS,
  opclass: text,
  collation: collationReference,
  difference: functionReference,
  multirange: identifier,
};

export function compileRange(declared: RangeType, scope: Scope): SchemaObject[] {
  const { options } = declared;
  checkOptions(options, RANGE);
  const name = nameOf(declared, scope);
  refuse(options.multirange === name.name, "its multirange has its own name", "Give `multirange` another.");
  const range = object("range", {
    ...name,
    subtype: normalizedType(declared.subtype, scope),
    opclass: options.opclass && nameSql(options.opclass),
    collation: collationSql(options.collation, scope),
    difference: functionSql(options.difference, scope),
    multirange: options.multirange !== defaultMultirangeName(name.name) && options.multirange,
    comment: options.comment,
    hints: hintsOf({ renamedFrom: options.renamedFrom }),
  });
  return [range, ...typeGrants(options, name)];
}
