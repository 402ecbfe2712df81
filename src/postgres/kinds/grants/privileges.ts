import { words } from "../../plan/statements/sql.js";
import type { DefaultPrivileges, Grant, Privilege } from "../../schema/objects.js";
import { quoteName, quoteRole } from "../../schema/quote.js";

const privilegeText = ({ name, column }: Privilege): string =>
  words(name.toUpperCase(), column !== undefined && `(${quoteName(column)})`);

export const privilegeList = (list: readonly Privilege[]): string => list.map(privilegeText).join(", ");

export const counterpart = (privilege: Privilege, list: readonly Privilege[]): Privilege | undefined =>
  list.find(({ name, column }) => name === privilege.name && column === privilege.column);

type Clause = [verb: string, list: readonly Privilege[], end: string];

/** The `GRANT` and `REVOKE` statements that change a role's privileges from one list to another. */
export function privilegeChanges(
  from: readonly Privilege[],
  to: readonly Privilege[],
  on: string,
  role: string,
): { sql: string; isGrant: boolean }[] {
  const revoked = from.filter((held) => !counterpart(held, to));
  const demoted = from.filter((held) => held.grantable && counterpart(held, to) && !counterpart(held, to)?.grantable);
  // Revoking a privilege on a table also revokes it on each of the table's columns.
  const isRevokedWithTable = (wanted: Privilege): boolean =>
    wanted.column !== undefined && [...revoked, ...demoted].some((held) => !held.column && held.name === wanted.name);
  const granted = to.filter((wanted) => {
    const held = counterpart(wanted, from);
    return !held || (wanted.grantable && !held.grantable) || isRevokedWithTable(wanted);
  });
  const revokes: Clause[] = [
    ["REVOKE", revoked, `FROM ${quoteRole(role)}`],
    ["REVOKE GRANT OPTION FOR", demoted, `FROM ${quoteRole(role)}`],
  ];
  const grants: Clause[] = [
    ["GRANT", granted.filter((each) => !each.grantable), `TO ${quoteRole(role)}`],
    ["GRANT", granted.filter((each) => each.grantable), `TO ${quoteRole(role)} WITH GRANT OPTION`],
  ];
  // Grant first if all old privileges are revoked. A role with no privileges leaves the ACL, and would come back at its
  // end, which changes the order in `pg_dump`.
  const grantsFirst = revoked.length === from.length && !granted.some(isRevokedWithTable);
  const statements = grantsFirst ? [...grants, ...revokes] : [...revokes, ...grants];
  return statements.flatMap(([verb, list, end]) =>
    list.length > 0 ? [{ sql: `${verb} ${privilegeList(list)} ON ${on} ${end}`, isGrant: verb === "GRANT" }] : [],
  );
}

export function describePrivileges({ privileges }: Grant | DefaultPrivileges): string {
  const texts = privileges.map((each) => words(privilegeText(each), each.grantable && "WITH GRANT OPTION"));
  return texts.join(", ") || "nothing";
}
