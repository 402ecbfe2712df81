import { tidy } from "../../../core/compare.js";
import { rowProbe } from "../../catalog/probes.js";
import { byRelation, type Reader } from "../../catalog/reader.js";
import { addresses, comment, decode, TABLE_COLUMNS } from "../../catalog/sql-fragments.js";
import { unwrap } from "../../schema/text.js";

export const policy: Reader<"policy"> = {
  query: (scope) => `
    SELECT ${TABLE_COLUMNS}, p.polname AS name,
      ${decode("p.polcmd", { r: "select", a: "insert", w: "update", d: "delete" })} AS command,
      NOT p.polpermissive AS restrictive,
      to_json(ARRAY(SELECT pg_get_userbyid(role) FROM unnest(p.polroles) role WHERE role <> 0)) AS roles,
      pg_get_expr(p.polqual, p.polrelid) AS using, pg_get_expr(p.polwithcheck, p.polrelid) AS check,
      ${comment("pg_policy", "p.oid")} AS comment, ${addresses(["pg_policy", "p.oid"])}
    FROM pg_policy p JOIN pg_class c ON c.oid = p.polrelid WHERE p.polrelid = ANY (${scope.relations})
    ORDER BY 1, 2, 3`,
  refine: (found) =>
    tidy({ ...found, using: found.using && unwrap(found.using), check: found.check && unwrap(found.check) }),
  probes: { using: (policy) => rowProbe(policy.using, policy), check: (policy) => rowProbe(policy.check, policy) },
  dependents: [byRelation("pg_policy", "polrelid")],
};
