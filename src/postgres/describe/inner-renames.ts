import type { SchemaObject } from "../schema/objects.js";
import { quoteName, quoteText } from "../schema/quote.js";

type Side = SchemaObject | undefined;

function sequenceOf(object: Side): string | undefined {
  return object?.kind === "column" ? object.identity?.sequence : undefined;
}

/** Without these remarks, a renamed label would look just like one that goes and another that comes. */
function renamedLabels(from: Side, to: Side): string[] {
  if (from?.kind !== "enum" || to?.kind !== "enum") return [];
  return (to.hints?.renamedLabels ?? [])
    .filter(([former, present]) => from.labels.includes(former) && !from.labels.includes(present))
    .map(([former, present]) => `${quoteText(former)} renamed to ${quoteText(present)}`);
}

/** Remarks on the parts of an object that get another name: an enum's labels, and an identity's sequence. */
export function innerRenames(from: Side, to: Side): string[] {
  const [former, present] = [sequenceOf(from), sequenceOf(to)];
  if (former && present && former !== present) return [`sequence renamed to ${quoteName(present)}`];
  return renamedLabels(from, to);
}

/** The former column with its sequence's new name, since a remark says that more briefly than two definitions. */
export function withInnerRenames(from: SchemaObject, to: Side): SchemaObject {
  const sequence = sequenceOf(to);
  if (from.kind !== "column" || !from.identity || !sequence) return from;
  return { ...from, identity: { ...from.identity, sequence } };
}
