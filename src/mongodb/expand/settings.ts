// A collection's own rules and limits while it is expanded: of each, the one that refuses and deletes less.

import { differences, isEqual } from "../../core/compare.js";
import { defined } from "../schema/json.js";
import type { Collection } from "../schema/objects.js";
import { type Bridged, heldAs } from "./held.js";

/** From the laxest. The models leave `strict` out. */
const LEVELS = ["off", "moderate"];

/** No limit is the larger one. */
export function largerLimit(one: number | undefined, other: number | undefined): number | undefined {
  return one === undefined || other === undefined ? undefined : Math.max(one, other);
}

function eitherValidator({ validator: old }: Collection, { validator: wanted }: Collection): Collection["validator"] {
  if (!old || !wanted) return undefined;
  return isEqual(old, wanted) ? wanted : { $or: [old, wanted] };
}

function largerCap({ capped: old }: Collection, { capped: wanted }: Collection): Collection["capped"] {
  if (!old || !wanted) return wanted;
  return defined({ size: Math.max(old.size, wanted.size), max: largerLimit(old.max, wanted.max) });
}

export function expandSettings(old: Collection, wanted: Collection): Bridged<Collection> {
  const form = defined({
    ...wanted,
    validator: eitherValidator(old, wanted),
    validationLevel: LEVELS.find((level) => level === old.validationLevel || level === wanted.validationLevel),
    validationAction: wanted.validationAction ?? old.validationAction,
    capped: largerCap(old, wanted),
    expireAfterSeconds: largerLimit(old.expireAfterSeconds, wanted.expireAfterSeconds),
  });
  const held = differences(form, wanted).map((option) => heldAs(wanted, `does not enforce its new ${option} yet`));
  return { form, held };
}
