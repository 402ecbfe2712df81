import { collationReference, functionReference, grants, PLACED, typeReference } from "../../model/option-rules.js";
import { unknownName } from "../../model/problems.js";
import {
  anything,
  checkOptions,
  checkValue,
  either,
  flag,
  identifier,
  isRecord,
  list,
  oneOf,
  type Rules,
  record,
  text,
} from "../../model/rules.js";
import { isSql } from "../../model/sql.js";
import type {
  AttributeOptions,
  CompositeType,
  Domain,
  DomainOptions,
  EnumOptions,
  EnumType,
  RangeOptions,
  RangeType,
  TypeOptions,
  TypeReference,
} from "../../model/types.js";
import { defaultMultirangeName } from "../schema/names.js";
import type { CompositeAttribute, QualifiedName, SchemaObject, Sql } from "../schema/objects.js";
import { normalizeType } from "../schema/types.js";
import { CHECK } from "./checks.js";
import { compileGrants } from "./grants.js";
import { hintsOf, object, part } from "./normal-form.js";
import { functionSql, nameSql, requiredSql, valueSql } from "./option-sql.js";
import { eachNamed, refuse, refuseRepeats } from "./refusals.js";
import { collationSql, nameOf, referenceSql, type Scope } from "./sql-text.js";

const TYPE: Rules<TypeOptions> = { ...PLACED, grants, renamedFrom: identifier };
const ENUM: Rules<EnumOptions> = { ...TYPE, renamedLabels: record };
const DOMAIN: Rules<DomainOptions> = {
  ...TYPE,
  null: flag,
  default: anything,
  collation: collationReference,
  checks: record,
};
const { noInherit: _, ...DOMAIN_CHECK } = CHECK;
const ATTRIBUTE: Rules<AttributeOptions> = {
  type: typeReference,
  name: identifier,
  collation: collationReference,
  comment: text,
};
const RANGE: Rules<RangeOptions> = {
  ...TYPE,
  opclass: text,
  collation: collationReference,
  difference: functionReference,
  multirange: identifier,
};

function normalized(type: TypeReference, scope: Scope): Sql {
  checkValue("the type", type, typeReference);
  return normalizeType(referenceSql(type, scope), scope.defaultSchema);
}

function typeGrants(options: TypeOptions, name: QualifiedName): SchemaObject[] {
  return compileGrants(options.grants, { type: "type", ...name });
}

/** After a swap the type has the same labels as before, so nothing could tell whether it was made. */
function refuseSwaps(renamed: ReadonlyMap<string, string>): void {
  for (const [first, second] of renamed) {
    let label: string | undefined = second;
    // No two labels get the same name, so the chain ends or comes back to its start.
    while (label !== undefined && label !== first) label = renamed.get(label);
    refuse(
      label === first && second !== first,
      `the labels "${first}" and "${second}" take each other's places in \`renamedLabels\``,
      "Rename one of them to a third label in one run, and the rest in the next.",
    );
  }
}

export function compileEnum(declared: EnumType, scope: Scope): SchemaObject[] {
  const { labels, options } = declared;
  checkOptions(options, ENUM);
  checkValue("the labels", labels, list(text));
  for (const label of labels) checkValue("a label", label, either(identifier, oneOf("")));
  refuseRepeats("label", labels);
  const renamedLabels = Object.entries(options.renamedLabels ?? {});
  for (const [, to] of renamedLabels) if (!labels.includes(to)) throw unknownName("label", String(to), labels);
  refuseRepeats(
    "renamed label",
    renamedLabels.map(([, to]) => to),
  );
  refuseSwaps(new Map(renamedLabels));
  const name = nameOf(declared, scope);
  const hints = hintsOf({ renamedFrom: options.renamedFrom, renamedLabels });
  return [
    object("enum", { ...name, labels: [...labels], comment: options.comment, hints }),
    ...typeGrants(options, name),
  ];
}

export function compileDomain(declared: Domain, scope: Scope): SchemaObject[] {
  const { options } = declared;
  checkOptions(options, DOMAIN);
  const name = nameOf(declared, scope);
  const type = normalized(declared.type, scope);
  const domain = object("domain", {
    ...name,
    type,
    collation: collationSql(options.collation, scope),
    notNull: options.null === false,
    default: valueSql(options.default, scope, type),
    comment: options.comment,
    hints: hintsOf({ renamedFrom: options.renamedFrom }),
  });
  const checks = eachNamed("check", options.checks, (checkName, given) => {
    const check = isSql(given) ? { expression: given } : given;
    checkOptions(check, DOMAIN_CHECK, ["expression"]);
    const expression = requiredSql(check.expression, scope);
    return object("domainCheck", { schema: name.schema, domain: name.name, name: checkName, ...check, expression });
  });
  return [domain, ...checks, ...typeGrants(options, name)];
}

export function compileComposite(declared: CompositeType, scope: Scope): SchemaObject[] {
  const { options } = declared;
  checkOptions(options, TYPE);
  checkValue("the attributes", declared.attributes, record);
  const attributes = eachNamed("attribute", declared.attributes, (key, given) => {
    const attribute = (isRecord(given) ? given : { type: given }) as AttributeOptions;
    checkOptions(attribute, ATTRIBUTE, ["type"]);
    return part<CompositeAttribute>({
      name: attribute.name ?? key,
      type: normalized(attribute.type, scope),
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

export function compileRange(declared: RangeType, scope: Scope): SchemaObject[] {
  const { options } = declared;
  checkOptions(options, RANGE);
  const name = nameOf(declared, scope);
  refuse(options.multirange === name.name, "its multirange has its own name", "Give `multirange` another.");
  const range = object("range", {
    ...name,
    subtype: normalized(declared.subtype, scope),
    opclass: options.opclass && nameSql(options.opclass),
    collation: collationSql(options.collation, scope),
    difference: functionSql(options.difference, scope),
    multirange: options.multirange !== defaultMultirangeName(name.name) && options.multirange,
    comment: options.comment,
    hints: hintsOf({ renamedFrom: options.renamedFrom }),
  });
  return [range, ...typeGrants(options, name)];
}
