import { idOf, relationId } from "../schema/ids.js";
import type * as Objects from "../schema/objects.js";
import { attachmentOptions, checkEntry } from "./attachments.js";
import {
  Block,
  type Call,
  call,
  type Entry,
  LazyReference,
  named,
  type Options,
  SqlText,
  shortOr,
  sqlText,
  unless,
  unlessEmpty,
} from "./code.js";
import type { Drafts, FieldOf } from "./draft.js";
import { grantsCode } from "./grants.js";
import { indexCode } from "./indexes.js";
import type { Inventory } from "./inventory.js";
import { losesOrder, Names } from "./names.js";
import { collationCode, countingCode, parametersCode } from "./values.js";

type Type = Objects.Enum | Objects.Domain | Objects.Composite | Objects.Range;

function typeOptions(type: Type, inventory: Inventory, own: Options = {}): Options {
  const { schema, name, comment } = type;
  return {
    schema: inventory.schemaOption(schema),
    comment,
    ...own,
    grants: grantsCode({ type: "type", schema, name }, type, inventory),
  };
}

export function namespaceCode(namespace: Objects.Namespace, inventory: Inventory): Call {
  const { name, comment } = namespace;
  return call("namespace", [name], { comment, grants: grantsCode({ type: "schema", name }, namespace, inventory) });
}

/** The version is left to the server, which may have another. */
export function extensionCode({ name, schema, comment }: Objects.Extension, inventory: Inventory): Call {
  return call("extension", [name], { schema: inventory.schemaOption(schema), comment });
}

export function collationDeclarationCode(collation: Objects.Collation, inventory: Inventory): Call {
  const { provider, locale, ctype, rules, comment } = collation;
  const deterministic = collation.nondeterministic && false;
  const schema = inventory.schemaOption(collation.schema);
  return call("collation", [collation.name], { schema, provider, locale, ctype, deterministic, rules, comment });
}

export function enumCode(type: Objects.Enum, inventory: Inventory): Call {
  return call("enumType", [type.name, type.labels], typeOptions(type, inventory));
}

export function domainCode(domain: Objects.Domain, inventory: Inventory): Call {
  const options = {
    null: domain.notNull && false,
    default: sqlText(domain.default),
    collation: collationCode(domain.collation),
    checks: named(inventory.partsById(idOf(domain), "domainCheck").map(checkEntry)),
  };
  return call("domain", [domain.name, domain.type], typeOptions(domain, inventory, options));
}

export function compositeCode(composite: Objects.Composite, inventory: Inventory): Call {
  const names = new Names(composite.attributes.map(({ name }) => name));
  const attributes = composite.attributes.map(({ name, type, collation, comment }): Entry => {
    const key = losesOrder(name) ? names.take(`attribute_${name}`) : name;
    return [key, shortOr(type, "type", { name: unless(name, key), collation: collationCode(collation), comment })];
  });
  return call("compositeType", [composite.name, new Block(attributes)], typeOptions(composite, inventory));
}

export function rangeCode(range: Objects.Range, inventory: Inventory): Call {
  const { opclass, difference, multirange } = range;
  const options = { opclass, collation: collationCode(range.collation), difference, multirange };
  return call("rangeType", [range.name, range.subtype], typeOptions(range, inventory, options));
}

export function sequenceCode(sequence: Objects.Sequence, inventory: Inventory, drafts: Drafts): Call {
  const { schema, name, type, ownedBy } = sequence;
  const owner = ownedBy && drafts.get(relationId(schema, ownedBy.table));
  return call("sequence", [name], {
    schema: inventory.schemaOption(schema),
    comment: sequence.comment,
    type: unless(type, "bigint"),
    ...countingCode(type, sequence.options),
    unlogged: sequence.unlogged,
    ownedBy: owner && [new LazyReference(owner.binding), owner.fieldOf(ownedBy.column)],
    grants: grantsCode({ type: "sequence", schema, name }, sequence, inventory),
  });
}

export function viewCode(view: Objects.View, inventory: Inventory): Call {
  const comments = new Map(view.columnComments);
  const defaults = new Map(inventory.partsOf(view, "default").map(({ name, expression }) => [name, expression]));
  const columns = [...new Set([...comments.keys(), ...defaults.keys()])];
  const checkOption = view.parameters?.find((parameter) => /^check_option=(local|cascaded)$/.test(parameter));
  const fieldOf: FieldOf = (column) => column;
  return call(view.materialized ? "materializedView" : "view", [view.name, new SqlText(`\n  ${view.query}\n`)], {
    schema: inventory.schemaOption(view.schema),
    comment: view.comment,
    parameters: parametersCode(view.parameters?.filter((parameter) => parameter !== checkOption)),
    checkOption: checkOption?.split("=")[1],
    withNoData: view.materialized && !view.observed?.populated ? true : undefined,
    columns: named(
      columns.map((name) => [name, { default: sqlText(defaults.get(name)), comment: comments.get(name) }]),
    ),
    indexes: unlessEmpty(inventory.partsOf(view, "index").map((index) => indexCode(index, fieldOf))),
    ...attachmentOptions(view, inventory, fieldOf),
  });
}
