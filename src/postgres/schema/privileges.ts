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
function publicPrivileges(type: GrantTarget["type"]): Privilege[] {
  return type === "routine" || type === "type" ? ALL_PRIVILEGES[type].map((name) => ({ name })) : [];
}

/** Those on the whole object first, then by column, and by name within each. */
export function sortPrivileges(privileges: readonly Privilege[]): Privilege[] {
  const key = (privilege: Privilege): string => `${privilege.column ?? ""}\0${privilege.name}`;
  return privileges.toSorted((a, b) => (key(a) < key(b) ? -1 : 1));
}

export const PUBLIC_SCHEMA_COMMENT = "standard public schema";

/** What `PUBLIC` may do in the `public` schema of a new database. */
function publicSchemaPrivileges(version: number): Privilege[] {
  return version < 150000 ? [{ name: "create" }, { name: "usage" }] : [{ name: "usage" }];
}

/** The privileges that a role has on a new object, before any `GRANT` or `REVOKE`. */
export function builtInPrivileges(
  on: { type: GrantTarget["type"]; name?: string },
  role: string,
  server: { version: number; owner?: string },
): Privilege[] {
  if (role === server.owner) return ALL_PRIVILEGES[on.type].map((name) => ({ name }));
  if (role !== "public") return [];
  const isPublicSchema = on.type === "schema" && on.name === "public";
  return isPublicSchema ? publicSchemaPrivileges(server.version) : publicPrivileges(on.type);
}

/** From PostgreSQL 17 on, `GRANT ALL` also gives `maintain`. That is ignored, so `all` is the same on every version. */
export function samePrivileges(a: readonly Privilege[], b: readonly Privilege[]): boolean {
  const comparable = (list: readonly Privilege[]): string => {
    const hasAll = ALL_PRIVILEGES.table.every((name) => list.some((held) => held.name === name && !held.column));
    const kept = list.filter((held) => !(hasAll && held.name === "maintain"));
    return JSON.stringify(kept.map((held) => [held.name, held.column, held.grantable]));
  };
  return comparable(a) === comparable(b);
}
