import type { DefaultPrivileges, GrantTarget, Privilege } from "./objects.js";

/**
 * What `ALL` stands for. `maintain` (PostgreSQL 17) is granted only by name, so that a model means the same on
 * every version.
 */
export const ALL_PRIVILEGES: Record<GrantTarget["type"], readonly string[]> = {
  schema: ["create", "usage"],
  table: ["delete", "insert", "references", "select", "trigger", "truncate", "update"],
  sequence: ["select", "update", "usage"],
  type: ["usage"],
  routine: ["execute"],
};

export const DEFAULT_PRIVILEGE_TARGETS: Record<DefaultPrivileges["on"], GrantTarget["type"]> = {
  tables: "table",
  sequences: "sequence",
  functions: "routine",
  types: "type",
  schemas: "schema",
};

/** What PostgreSQL gives `PUBLIC` on a new object. */
export function publicPrivileges(type: GrantTarget["type"]): Privilege[] {
  return type === "routine" || type === "type" ? ALL_PRIVILEGES[type].map((name) => ({ name })) : [];
}

/** Those on the whole object first, then by column, and by name within each. */
export function sortPrivileges(privileges: readonly Privilege[]): Privilege[] {
  const key = (privilege: Privilege): string => `${privilege.column ?? ""}\0${privilege.name}`;
  return privileges.toSorted((a, b) => (key(a) < key(b) ? -1 : 1));
}
