import type { AttributeOptions, CompositeType } from "../../../model/declarations/types.js";
import { collationReference, typeReference } from "../../../model/options/option-rules.js";
import {
  checkOptions,
  checkValue,
  identifier,
  isRecord,
  type Rules,
  record,
  text,
} from "../../../model/options/rules.js";
import { hintsOf, object, part } from "../../compile/normal-form.js";
import { eachNamed, refuseRepeats } from "../../compile/refusals.js";
import { collationSql, nameOf, type Scope } from "../../compile/sql-text.js";
import { normalizedType, TYPE_OPTIONS, typeGrants } from "../../compile/user-types.js";
import type { CompositeAttribute, SchemaObject } from "../../schema/objects.js";

const ATTRIBUTE: Rules<AttributeOptions> = {
  type: typeReference,
  name: identifier,
  collation: collationReference,
  comment: text,
};

export function compileComposite(declared: CompositeType, scope: Scope): SchemaObject[] {
  const { options } = declared;
  checkOptions(options, TYPE_OPTIONS);
  checkValue("the attributes", declared.attributes, record);
  const attributes = eachNamed("attribute", declared.attributes, (key, given) => {
    const attribute = (isRecord(given) ? given : { type: given }) as AttributeOptions;
    checkOptions(attribute, ATTRIBUTE, ["type"]);
    return part<CompositeAttribute>({
      name: attribute.name ?? key,
      type: normalizedType(attribute.type, scope),
      collation: collationSql(attribute.collation, scope),
      comment: attribute.comment || undefined,
    });
  });
  refuseRepeats(
    "attribute",
    attributes.map((attribute) => attribute.name),
  );
  const name = nameOf(declared, scope);
  const hints = hintsOf({ renamedFrom: options.renamedFrom });
  return [object("composite", { ...name, attributes, comment: options.comment, hints }), ...typeGrants(options, name)];
}
