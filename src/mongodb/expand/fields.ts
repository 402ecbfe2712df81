// The fields of an expanded collection, and those of its embeds: each takes what old code writes and what new code does.

import type { Expansion } from "../../core/backend/connection.js";
import { isEqual, sameForm } from "../../core/compare.js";
import { converted } from "../plan/documents/conversions.js";
import { type Definition, definitionIn, labelRenames, pendingRename } from "../plan/documents/rewrite.js";
import { ROUNDING } from "../plan/documents/update.js";
import { idOf, nameInId, quoted } from "../schema/ids.js";
import { defined, unlessBlank } from "../schema/json.js";
import type { Field, FieldHints, ValueSchema } from "../schema/objects.js";
import { typesOf } from "../schema/value-schema.js";
import type { Bridged } from "./held.js";
import { convertedField, relabelledField, renamedField } from "./refusals.js";
import { looserRule, withNullOf } from "./value-rules.js";

const AWAITS_FILL = "moult fills this in at the contract, where old code has left it out.";

interface Place {
  /** Such as `users.address.city`. */
  name: string;
  /** In an embed, an optional field is not given its default. */
  isEmbedded: boolean;
}

/** A rule for values, with the hints for the fields in them. */
type Rule = Pick<Definition, "schema" | "hints">;

function awaitingFill(definition: Definition): Definition {
  return { ...definition, required: undefined, hints: { ...definition.hints, awaitsFill: true } };
}

function dropped(old: Definition, { name }: Place): Bridged<Definition> {
  const form = { ...old, hints: unlessBlank({ ...old.hints, renamedFrom: undefined }) };
  if (!old.required) return { form, held: [{ name, description: "is not dropped yet" }] };
  const description = "is not dropped yet, and is missing from what new code inserts";
  return { form: awaitingFill(form), held: [{ name, description }] };
}

function added(wanted: Definition, { name, isEmbedded }: Place): Bridged<Definition> {
  const { required, hints = {} } = wanted;
  const fill = hints.backfill ?? (required || !isEmbedded ? hints.default : undefined);
  if (!required && fill === undefined) return { form: wanted, held: [] };
  const description = required
    ? "is not required yet, and is missing from what old code inserts"
    : "is not filled in yet in what old code inserts";
  return { form: awaitingFill(wanted), held: [{ name, description }] };
}

function kept(old: Definition, wanted: Definition, { name }: Place): Bridged<Definition> {
  const { form, held } = bridgeRule(old, wanted, name);
  const isRequiredLater = Boolean(wanted.required && !old.required);
  return {
    form: { ...wanted, ...form, required: isRequiredLater ? undefined : wanted.required },
    held: isRequiredLater ? [{ name, description: "is not required yet" }, ...held] : held,
  };
}

function bridgeField(old: Definition | undefined, wanted: Definition | undefined, place: Place): Bridged<Definition> {
  if (old && wanted) return kept(old, wanted, place);
  return old ? dropped(old, place) : added(wanted as Definition, place);
}

function bridgeEmbed(old: Rule, wanted: Rule, name: string): Bridged<Rule> {
  const properties: Record<string, ValueSchema> = {};
  const fields: Record<string, FieldHints> = {};
  const optional = new Set<string>();
  const held: Expansion[] = [];
  for (const key of Object.keys({ ...wanted.schema.properties, ...old.schema.properties })) {
    const place = { name: `${name}.${quoted(key)}`, isEmbedded: true };
    const present = definitionIn(wanted, key);
    const former = pendingRename(old.schema, key, present?.hints);
    if (former !== undefined) throw renamedField(place.name, former);
    const inner = bridgeField(definitionIn(old, key), present, place);
    properties[key] = inner.form.schema;
    if (inner.form.hints) fields[key] = inner.form.hints;
    if (!inner.form.required) optional.add(key);
    held.push(...inner.held);
  }
  const required = wanted.schema.required?.filter((key) => !optional.has(key));
  const rules = { properties: unlessBlank(properties), required: required?.length ? required : undefined };
  const schema = withNullOf(old.schema, defined({ ...wanted.schema, ...rules }));
  return { form: { schema, hints: unlessBlank({ ...wanted.hints, fields: unlessBlank(fields) }) }, held };
}

function bridgeArray(old: Rule, wanted: Rule, name: string): Bridged<Rule> {
  const itemsOf = ({ schema, hints }: Rule): Rule => ({ schema: schema.items ?? {}, hints });
  const { form, held } = bridgeRule(itemsOf(old), itemsOf(wanted), name);
  return { form: { ...form, schema: withNullOf(old.schema, { ...wanted.schema, items: form.schema }) }, held };
}

function refuseChangedValues({ schema: old }: Rule, { schema: wanted, hints = {} }: Rule, name: string): void {
  if (labelRenames(old, hints, { merges: true }).length > 0) throw relabelledField(name);
  const [before, after] = [typesOf(old), typesOf(wanted)];
  const isOtherType = before.length > 0 && after.length > 0 && !isEqual(before, after);
  if (isOtherType || converted("$value", old, wanted, ROUNDING) !== undefined) throw convertedField(name);
}

function bridgeRule(old: Rule, wanted: Rule, name: string): Bridged<Rule> {
  refuseChangedValues(old, wanted, name);
  const [wasAnyType, type] = [typesOf(old.schema).length === 0, typesOf(wanted.schema)[0]];
  if (!wasAnyType && type === "array") return bridgeArray(old, wanted, name);
  if (!wasAnyType && type === "object") return bridgeEmbed(old, wanted, name);
  const keepsAnyType = wasAnyType && type !== undefined;
  const schema = keepsAnyType ? withNullOf(wanted.schema, old.schema) : looserRule(old.schema, wanted.schema);
  // That null is allowed goes with not being required, which is said of the field.
  const isHeld = !isEqual(schema, withNullOf(old.schema, wanted.schema));
  return {
    form: { schema, hints: keepsAnyType ? unlessBlank({ ...wanted.hints, fields: undefined }) : wanted.hints },
    held: isHeld ? [{ name, description: "still takes the values that the old model allows" }] : [],
  };
}

function expandField(old: Field | undefined, wanted: Field | undefined): Bridged<Field> {
  const given = (wanted ?? old) as Field;
  const { form, held } = bridgeField(old, wanted, { name: nameInId(idOf(given)), isEmbedded: false });
  if (held.length === 0) return { form: given, held };
  const field = defined({ ...given, ...form });
  // Only a field that differs from its model is planned, so one that lacks nothing but values says so in the validator.
  return { form: sameForm(field, wanted) ? { ...field, comment: AWAITS_FILL } : field, held };
}

export function expandFields(old: readonly Field[], wanted: readonly Field[]): Bridged<Field[]> {
  const named = (fields: readonly Field[], name: string): Field | undefined =>
    fields.find((field) => field.name === name);
  const names = new Set([...wanted, ...old].map(({ name }) => name));
  const bridged = [...names].map((name) => expandField(named(old, name), named(wanted, name)));
  return { form: bridged.map(({ form }) => form), held: bridged.flatMap(({ held }) => held) };
}
