import { generatedName } from "../../../core/names.js";
import type { IdentityOptions, SerialOptions } from "../../../model/fields/field-types.js";
import { grants } from "../../../model/options/option-rules.js";
import { checkOptions, flag, identifier, type Rules, text } from "../../../model/options/rules.js";
import { within } from "../../../model/problems.js";
import type { ResolvedField } from "../../../model/resolve/fields.js";
import { object, part } from "../../compile/normal-form.js";
import type { Relation } from "../../compile/relation.js";
import type { Identity, Sequence, Sql } from "../../schema/objects.js";
import { compileSequenceOptions, SEQUENCE_OPTION_RULES, sequenceType } from "../sequences/compile.js";

const IDENTITY: Rules<IdentityOptions> = {
  ...SEQUENCE_OPTION_RULES,
  always: flag,
  name: identifier,
  comment: text,
  grants,
};
const SERIAL: Rules<SerialOptions> = {
  ...SEQUENCE_OPTION_RULES,
  name: identifier,
  type: sequenceType,
  unlogged: flag,
  comment: text,
  grants,
};

function sequenceName(given: string | undefined, column: string, relation: Relation): string {
  return relation.ownName(given) ?? generatedName(relation.table, column, "seq");
}

export function identityOf({ options, column }: ResolvedField, type: Sql, relation: Relation): Identity {
  const given = typeof options.identity === "object" ? options.identity : { always: options.identity === "always" };
  within("identity", () => checkOptions(given, IDENTITY));
  const sequence = sequenceName(given.name, column, relation);
  return part<Identity>({
    always: given.always,
    sequence,
    options: compileSequenceOptions(type, given),
    comment: given.comment,
  });
}

export function serialOf(
  { options, column }: ResolvedField,
  columnType: Sql,
  relation: Relation,
  table: { unlogged?: boolean },
): Sequence {
  const given = typeof options.serial === "object" ? options.serial : {};
  within("serial", () => checkOptions(given, SERIAL));
  const type = given.type ?? (columnType as Sequence["type"]);
  return object("sequence", {
    schema: relation.schema,
    name: sequenceName(given.name, column, relation),
    type,
    options: compileSequenceOptions(type, given),
    unlogged: given.unlogged ?? table.unlogged,
    ownedBy: { table: relation.table, column },
    comment: given.comment,
  });
}
