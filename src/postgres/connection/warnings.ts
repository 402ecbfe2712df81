import type { Reporter } from "../../core/events.js";
import { DatabaseError } from "./errors.js";

/** A message of the server that is no error, as both drivers give it. */
export interface Notice {
  message?: string;
  code?: string;
  severity?: string;
  detail?: string;
}

/** `privilege_not_revoked` and `privilege_not_granted`. */
const PRIVILEGE_WARNINGS = ["01006", "01007"];

/** The severity is translated by `lc_messages`, but the class of the SQLSTATE is not. */
export function isWarning({ severity, code }: Notice): boolean {
  return severity === "WARNING" || (code?.startsWith("01") ?? false);
}

/** Whether SQL may hold a GRANT or a REVOKE. A word in a string counts too, which only costs a round trip. */
export function mayGrant(sql: string): boolean {
  return /\b(?:grant|revoke)\b/i.test(sql);
}

/** PostgreSQL reports success for a GRANT or REVOKE that the role has no right to make, and only warns. */
export function requirePrivilegesChanged(warnings: readonly Notice[], sql: string): void {
  const { code = "", message = "" } = warnings.find(({ code = "" }) => PRIVILEGE_WARNINGS.includes(code)) ?? {};
  if (code === "") return;
  const hint = "Connect as the object's owner, or as a role that has the privilege WITH GRANT OPTION.";
  throw new DatabaseError({ code, message, hint }, sql);
}

/** Reports each warning once, since a statement may be tried out first, and run again after a lock timeout. */
export function warningReporter(report: Reporter): (warning: Notice) => void {
  const shown = new Set<string>();
  return ({ message, detail }) => {
    const text = detail ? `${message}. ${detail}` : `${message}`;
    if (!shown.has(text)) report({ type: "warning", message: text });
    shown.add(text);
  };
}
