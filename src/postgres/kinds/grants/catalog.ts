import { tidy } from "../../../core/compare.js";
import type { Reader } from "../../catalog/reader.js";
import { type Scope, standsAlone } from "../../catalog/scope.js";
import { schemaName } from "../../catalog/sql-fragments.js";
import type { Grant, GrantTarget, Privilege } from "../../schema/objects.js";
import { builtInPrivileges, samePrivileges, sortPrivileges } from "../../schema/privileges.js";
import { argumentType } from "../../schema/types.js";
import { ownRoutines } from "../routines/catalog.js";

const named = (type: string, schema: string, name: string): string =>
  `jsonb_build_object('type', ${type}, 'schema', ${schemaName(schema)}, 'name', ${name})`;

/** A query for the ACL of each object that has had a `GRANT` or `REVOKE`, with one more row for each column ACL. */
function accessLists(scope: Scope): string {
  return `
    SELECT jsonb_build_object('type', 'schema', 'name', s.nspname), s.nspowner,
      coalesce(s.nspacl, acldefault('n', s.nspowner)), NULL::name
    FROM pg_namespace s
    -- A public schema that was dropped and created again has no ACL, and so gives PUBLIC less than a new database does.
    WHERE (s.nspacl IS NOT NULL OR s.nspname = 'public') AND s.oid = ANY (${scope.schemas}) AND ${standsAlone("pg_namespace", "s.oid")}
    UNION ALL SELECT ${named("'table'", "c.relnamespace", "c.relname")}, c.relowner, c.relacl, NULL
    FROM pg_class c WHERE c.relacl IS NOT NULL AND c.oid = ANY (${scope.relations})
    UNION ALL SELECT ${named("'table'", "c.relnamespace", "c.relname")}, c.relowner, a.attacl, a.attname
    FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid
    WHERE a.attacl IS NOT NULL AND NOT a.attisdropped AND a.attrelid = ANY (${scope.relations})
    UNION ALL SELECT ${named("'sequence'", "c.relnamespace", "c.relname")}, c.relowner, c.relacl, NULL
    FROM pg_class c WHERE c.relkind = 'S' AND c.relacl IS NOT NULL AND c.relnamespace = ANY (${scope.schemas})
      AND NOT EXISTS (SELECT FROM pg_depend d WHERE d.classid = 'pg_class'::regclass AND d.objid = c.oid
        AND (d.deptype = 'e' OR d.refobjsubid > 0 AND d.refobjid NOT IN (SELECT unnest(${scope.allRelations}))))
    UNION ALL SELECT ${named("'type'", "t.typnamespace", "t.typname")}, t.typowner, t.typacl, NULL
    FROM pg_type t
    WHERE t.typacl IS NOT NULL AND t.typnamespace = ANY (${scope.schemas}) AND ${standsAlone("pg_type", "t.oid")}
    UNION ALL SELECT ${named("'routine'", "p.pronamespace", "p.proname")} || jsonb_build_object('argumentTypes',
      ARRAY(SELECT format_type(unnest(p.proargtypes::oid[]), NULL))), p.proowner, p.proacl, NULL
    FROM pg_proc p WHERE p.proacl IS NOT NULL AND ${ownRoutines(scope)}`;
}

/** The entries of `list.acl`, and an empty one for the owner and for `PUBLIC`, who may have had everything revoked. */
export function entries(isWholeObject: string): string {
  return `LATERAL (
    SELECT grantee, lower(privilege_type) AS name, is_grantable, ordinality AS place, grantor
    FROM aclexplode(nullif(list.acl, '{}')) WITH ORDINALITY
    UNION ALL SELECT unnest(ARRAY[list.owner, 0]), NULL, false, NULL, NULL WHERE ${isWholeObject}) entry`;
}

export const ROLE = "CASE entry.grantee WHEN 0 THEN 'public' ELSE pg_get_userbyid(entry.grantee) END AS role";

export function privilegeList(column: string): string {
  return `json_agg(json_build_object('name', entry.name, 'column', ${column}, 'grantable', entry.is_grantable))
    FILTER (WHERE entry.name IS NOT NULL) AS privileges`;
}

/** Merges duplicates, since several grantors may have granted the same privilege. */
export function readPrivileges(list: Privilege[] | undefined): Privilege[] {
  const merged = new Map<string, Privilege>();
  for (const privilege of list ?? []) {
    const key = `${privilege.name} ${privilege.column ?? ""}`;
    if (!merged.get(key)?.grantable) merged.set(key, tidy({ ...privilege }));
  }
  return sortPrivileges([...merged.values()]);
}

function readTarget(on: GrantTarget, scope: Scope): GrantTarget {
  if (on.type !== "routine") return on;
  return {
    ...on,
    argumentTypes: on.argumentTypes.map((type) => argumentType(type, scope.defaultSchema)),
  };
}

export const grant: Reader<"grant"> = {
  query: (scope) => `
    SELECT list.target::json AS on, ${ROLE}, ${privilegeList("list.attname")},
      pg_get_userbyid(min(nullif(entry.grantor, list.owner))) AS grantor,
      CASE WHEN entry.grantee = list.owner THEN pg_get_userbyid(list.owner) END AS owner
    FROM (${accessLists(scope)}) list(target, owner, acl, attname), ${entries("list.attname IS NULL")}
    GROUP BY list.target, list.owner, entry.grantee
    ORDER BY list.target, min(entry.place) FILTER (WHERE list.attname IS NULL), min(entry.place)`,
  refine({ grantor, ...row }: Grant & { grantor?: string }, scope) {
    const found = grantor === undefined ? row : { ...row, observed: { ...row.observed, grantor } };
    const privileges = readPrivileges(found.privileges);
    const builtIn = builtInPrivileges(found.on, found.role, { version: scope.version, owner: found.observed?.owner });
    return samePrivileges(privileges, builtIn) ? undefined : { ...found, on: readTarget(found.on, scope), privileges };
  },
  probes: {},
};
