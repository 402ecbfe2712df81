import type { Reader } from "../../catalog/reader.js";
import { decode, schemaName } from "../../catalog/sql-fragments.js";
import { builtInPrivileges, DEFAULT_PRIVILEGE_TARGETS, samePrivileges } from "../../schema/privileges.js";
import { entries, privilegeList, ROLE, readPrivileges } from "../grants/catalog.js";

const TARGETS = { r: "tables", S: "sequences", f: "functions", T: "types", n: "schemas" };

export const defaultPrivileges: Reader<"defaultPrivileges"> = {
  query: (scope) => `
    SELECT nullif(pg_get_userbyid(list.owner), current_user) AS creator, ${schemaName("list.namespace")} AS schema,
      ${decode("list.type", TARGETS)} AS on, ${ROLE}, ${privilegeList("NULL")},
      CASE WHEN entry.grantee = list.owner THEN pg_get_userbyid(list.owner) END AS owner
    FROM (SELECT defaclrole, defaclnamespace, defaclobjtype, defaclacl FROM pg_default_acl
        WHERE defaclobjtype <> 'L' AND (defaclnamespace = 0 OR defaclnamespace = ANY (${scope.schemas}))
      ) list(owner, namespace, type, acl), ${entries("list.namespace = 0")}
    GROUP BY list.owner, list.namespace, list.type, entry.grantee ORDER BY 1, 2, 3, min(entry.place)`,
  refine(found, scope) {
    const privileges = readPrivileges(found.privileges);
    const server = { version: scope.version, owner: found.observed?.owner };
    // Default privileges for one schema are added to those for the database, so they start from nothing.
    const builtIn = found.schema
      ? []
      : builtInPrivileges({ type: DEFAULT_PRIVILEGE_TARGETS[found.on] }, found.role, server);
    return samePrivileges(privileges, builtIn) ? undefined : { ...found, privileges };
  },
  probes: {},
};
