import { MoultError, RefusedError } from "../errors.js";
import { parseName } from "../names.js";
import { HAZARD_KINDS, type Hazard } from "./step.js";

interface Allowance {
  kind: string;
  object?: string;
}

function parseAllowance(text: string): Allowance {
  const colon = text.indexOf(":");
  const [kind, object] = colon < 0 ? [text.trim()] : [text.slice(0, colon).trim(), text.slice(colon + 1).trim()];
  const isKnown = HAZARD_KINDS.some((each) => each === kind) || (kind === "all" && object === undefined);
  if (isKnown && object !== "") return { kind, object };
  throw new MoultError("invalid_option", `${JSON.stringify(text)} is no hazard that can be allowed.`, {
    hint: `Use ${HAZARD_KINDS.join(", ")} or all, or one for one object, such as data-loss:weather.wind.`,
  });
}

export function validateAllow(allow: readonly string[] = []): void {
  allow.forEach(parseAllowance);
}

/** Whether what the user wrote names this object. It may leave out the schema. */
export function isNamedBy(written: string, object: string): boolean {
  const [parts, full] = [parseName(written), parseName(object)];
  if (!parts || !full) return object === written || object.slice(object.indexOf(".") + 1) === written;
  return [full, full.slice(1)].some(
    (name) => name.length === parts.length && name.every((part, at) => part === parts[at]),
  );
}

function coveredBy({ kind, object }: Allowance, hazards: readonly Hazard[]): Hazard[] {
  const ofKind = hazards.filter((hazard) => kind === "all" || hazard.kind === kind);
  if (object === undefined) return ofKind;
  // A full name is never ambiguous, or a table could not be named beside a column that is called the same.
  const exact = ofKind.filter((hazard) => hazard.object === object);
  if (exact.length > 0) return exact;
  const covered = ofKind.filter((hazard) => isNamedBy(object, hazard.object));
  const names = [...new Set(covered.map((hazard) => hazard.object))];
  if (names.length <= 1) return covered;
  throw new RefusedError("ambiguous_allow", `${kind}:${object} could mean ${names.join(" or ")}.`, {
    hint: `Give the full name, such as --allow ${kind}:${names[0]}.`,
  });
}

/** The hazards that `allow` does not cover. */
export function refusedHazards(hazards: readonly Hazard[], allow: readonly string[] = []): Hazard[] {
  const allowed = new Set(allow.map(parseAllowance).flatMap((allowance) => coveredBy(allowance, hazards)));
  return hazards.filter((hazard) => !allowed.has(hazard));
}
