import { kindOf } from "../declaration.js";
import type { Field } from "../fields/field-types.js";
import type { Fields, Model } from "../model.js";
import {
  BELONGS_TO,
  CALLBACKS,
  FIELD,
  FIELD_BY_TYPE,
  HAS,
  MANY_TO_MANY,
  MODEL,
  typeReference,
} from "../options/option-rules.js";
import { checkOptions, checkValue, either, identifier, made, oneOf, record } from "../options/rules.js";
import { invalid, shown, within } from "../problems.js";

const TABLE_NAME = either(identifier, oneOf(null));
const MEMBER = made(
  "a field such as field.string(), or an association",
  "field",
  "virtual",
  "belongsTo",
  "hasOne",
  "hasMany",
  "manyToMany",
);

/** Checks what can be checked of a model without looking at any other. */
export function validateModel(model: Model): void {
  checkValue("the table's name", model.table, TABLE_NAME);
  checkValue("the fields", model.fields, record);
  checkOptions(model.options, MODEL);
  if (model.options.callbacks) within("callbacks", () => checkOptions(model.options.callbacks, CALLBACKS));
  for (const [name, member] of Object.entries(model.fields)) {
    within(`field "${name}"`, () => validateMember(member));
  }
}

function validateMember(member: Fields[string]): void {
  checkValue("it", member, MEMBER);
  if (member.kind === "field") validateField(member);
  else if (member.kind === "belongsTo") checkOptions(member.options, BELONGS_TO);
  else if (member.kind === "manyToMany") checkOptions(member.options, MANY_TO_MANY);
  else if (member.kind !== "virtual") checkOptions(member.options, HAS);
}

function validateField({ type, options, element }: Field): void {
  checkOptions(options, FIELD_BY_TYPE[type.base] ?? FIELD);
  if (type.base === "enum") checkValue("the enum", type.enum, made("an enumType(...)", "enum"));
  if (type.base === "custom") checkValue("the type", type.type, typeReference);
  if (type.base === "embed") validateModel(type.model);
  if (type.base === "array") validateTypeOnly(element);
  if (type.base === "decimal" && type.scale !== undefined && type.precision === undefined) {
    throw invalid("it has a scale but no precision", "Add `precision`, the number of digits in all.");
  }
}

/** A field that only gives a type, such as an array's element, has no column for other options to go to. */
export function validateTypeOnly(field: Field | undefined): void {
  if (field === undefined || kindOf(field) !== "field") {
    throw invalid(`the type cannot be ${shown(field)}`, "Give a field, such as field.text().");
  }
  validateField(field);
  const misplaced = Object.keys(field.options).find(
    (name) => name in FIELD || name === "identity" || name === "serial",
  );
  if (misplaced) {
    throw invalid(`option "${misplaced}" has no effect on a field that only gives a type`, "Move it one level out.");
  }
}
