import type { FailedWrite } from "../../../repo/adapter.js";
import { BASE, INVALID, type Issue, REQUIRED, TAKEN } from "../../../repo/changeset/issues.js";
import type { Shape } from "../../../repo/shape.js";
import { CODES, type DriverError, MongoDatabaseError } from "../../connection/errors.js";
import { topField } from "../../schema/indexes.js";
import { storedName } from "../../values/stored-names.js";

/** A part of the server's account of why a document failed validation. */
interface Reason {
  missingProperties?: string[];
  propertiesNotSatisfied?: { propertyName: string; details?: { consideredValue?: unknown }[] }[];
  schemaRulesNotSatisfied?: Reason[];
  clausesNotSatisfied?: { details: Reason }[];
}

function fieldName(shape: Shape, stored: string): string {
  return shape.columns.find((field) => storedName(shape, field) === stored)?.name ?? BASE;
}

function validationIssues(shape: Shape, reason: Reason = {}): Issue[] {
  const {
    missingProperties = [],
    propertiesNotSatisfied = [],
    schemaRulesNotSatisfied = [],
    clausesNotSatisfied = [],
  } = reason;
  return [
    ...missingProperties.map((name) => ({ field: fieldName(shape, name), ...REQUIRED })),
    ...propertiesNotSatisfied.map(({ propertyName, details }) => ({
      field: fieldName(shape, propertyName),
      ...(details?.[0]?.consideredValue === null ? REQUIRED : INVALID),
    })),
    ...[...schemaRulesNotSatisfied, ...clausesNotSatisfied.map(({ details }) => details)].flatMap((inner) =>
      validationIssues(shape, inner),
    ),
  ];
}

/** The error goes on the fields of the index that were written, else on all of them. */
function duplicateIssues({ table, fields: sent }: FailedWrite, { keyPattern = {}, message }: DriverError): Issue[] {
  const fields = [...new Set(Object.keys(keyPattern).map((path) => fieldName(table.shape, topField(path))))];
  const written = fields.filter((name) => sent.some((field) => field.name === name));
  const constraint = /index: (.+?) (?:collation:|dup key)/.exec(message)?.[1];
  return ([written, fields].find((list) => list.length > 0) ?? [BASE]).map((field) => ({
    field,
    ...TAKEN,
    constraint,
  }));
}

/** The errors on fields that a failure amounts to, or nothing if it is not about the row's values. */
export function violationIssues(error: unknown, write: FailedWrite): Issue[] | undefined {
  if (!(error instanceof MongoDatabaseError)) return undefined;
  const cause = error.cause as DriverError;
  if (error.serverCode === CODES.duplicateKey) return duplicateIssues(write, cause);
  if (error.serverCode !== CODES.documentValidationFailure) return undefined;
  const issues = validationIssues(write.table.shape, (cause.errInfo as { details?: Reason } | undefined)?.details);
  // A key that was left out gets an ObjectId, which is what the server then finds wrong.
  const isLeftOut = (name: string): boolean =>
    write.action === "insert" && !write.fields.some((field) => field.name === name);
  const keys = write.table.shape.key.map(({ name }) => name).filter(isLeftOut);
  if (issues.length > 0) return issues.map((issue) => (keys.includes(issue.field) ? { ...issue, ...REQUIRED } : issue));
  return [{ field: BASE, code: "check", message: "is invalid" }];
}
