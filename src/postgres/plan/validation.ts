import { MoultError, RefusedError } from "../../core/errors.js";
import { referencedKeys } from "../kinds/constraints/referenced-keys.js";
import { idOf, nameInId } from "../schema/ids.js";
import type { Column, ForeignKey, Partition, QualifiedName, SchemaObject } from "../schema/objects.js";
import { qualifiedName, quoteName, quoteNames } from "../schema/quote.js";
import type { Context } from "./context.js";
import { requireFreeNames } from "./dependencies/taken-names.js";
import { named } from "./describe.js";
import { isPartitioned } from "./family.js";
import { tableOf } from "./lookup.js";

type Feature = [name: string, since: number, isUsed: (object: SchemaObject, context: Context) => unknown];

const FEATURES: Feature[] = [
  ["NULLS NOT DISTINCT", 15, (object) => "nullsNotDistinct" in object && object.nullsNotDistinct],
  ["A column list for ON DELETE", 15, (object) => object.kind === "foreignKey" && object.onDeleteColumns],
  ["An unlogged sequence", 15, (object) => object.kind === "sequence" && object.unlogged],
  [
    "security_invoker",
    15,
    (object) => object.kind === "view" && object.parameters?.join().includes("security_invoker"),
  ],
  ["ICU rules", 16, (object) => object.kind === "collation" && object.rules],
  ["The builtin collation provider", 17, (object) => object.kind === "collation" && object.provider === "builtin"],
  ["MAINTAIN", 17, (object) => "privileges" in object && object.privileges.some(({ name }) => name === "maintain")],
  [
    "An exclusion constraint on a partitioned table",
    17,
    (object, { to }) => object.kind === "exclusion" && isPartitioned(tableOf(object), to),
  ],
  ["A virtual generated column", 18, (object) => object.kind === "column" && object.virtual],
  [
    "A NOT VALID foreign key on a partitioned table",
    18,
    (object, { to }) => object.kind === "foreignKey" && object.notValid && isPartitioned(tableOf(object), to),
  ],
];

const majorVersion = ({ facts }: Context): number => Math.floor(facts.version / 10000);

function refuseFeatures(lacking: readonly Feature[], object: SchemaObject, context: Context): void {
  const missing = lacking.find(([, , isUsed]) => isUsed(object, context));
  if (!missing) return;
  const [feature, since] = missing;
  const message = `${feature} needs PostgreSQL ${since}, and this server is ${majorVersion(context)}: see ${named(object)}.`;
  throw new RefusedError("unsupported_feature", message, {
    hint: "Upgrade the server, or do without it in the model.",
  });
}

function rolesOf(object: SchemaObject): (string | undefined)[] {
  if (object.kind === "policy") return object.roles ?? [];
  if (object.kind === "defaultPrivileges") return [object.role, object.creator];
  return object.kind === "grant" ? [object.role] : [];
}

function requireRoles(object: SchemaObject, roles: ReadonlySet<string>): void {
  const missing = rolesOf(object).find((role) => role !== undefined && role !== "public" && !roles.has(role));
  if (missing === undefined) return;
  const role = quoteName(missing);
  throw new MoultError("missing_role", `The role ${role} does not exist, but ${named(object)} names it.`, {
    hint: `Roles belong to the whole server, so moult does not create them. Run CREATE ROLE ${role} first.`,
  });
}

function requireTarget(key: ForeignKey, context: Context): void {
  const { references } = key;
  const start = `The foreign key ${nameInId(idOf(key))} points at ${qualifiedName(references)}`;
  if (!context.to.table(references)) {
    if (context.facts.otherTables?.has(qualifiedName(references))) return;
    throw new MoultError("invalid_model", `${start}, which is not among the models and not in the database.`, {
      hint: "Export its model from a file that --schema covers, or pass it to `auto` with the others.",
    });
  }
  if (referencedKeys(key, context.to).length === 0) {
    throw new MoultError("invalid_model", `${start} (${quoteNames(references.columns)}), which has no unique key.`, {
      hint: "Make those columns a primary key, or give them a unique constraint or index.",
    });
  }
}

/** Columns that are not in the models can leave a partition and its parent unequal. */
function requireSameColumns(partition: Partition, context: Context): void {
  const { to } = context;
  if (!to.table(partition.parent)) return;
  const lackedBy = (table: QualifiedName, other: QualifiedName): Column[] =>
    to.partsOf(other, "column").filter((column) => !to.column(table, column.name));
  const [odd] = [...lackedBy(partition, partition.parent), ...lackedBy(partition.parent, partition)];
  if (!odd) return;
  const message = `${qualifiedName(partition)} cannot be attached to ${qualifiedName(partition.parent)}, since only one of them has ${named(odd)}.`;
  throw new RefusedError("dependent_object", message, {
    hint: "Bring that column and that partition into the models first, or drop the column.",
  });
}

/** Refuses what the server would, before anything runs. */
export function validate(context: Context): void {
  const { roles } = context.facts;
  // With no database, the version, the roles and the other tables are all unknown.
  if (!roles) return;
  requireFreeNames(context);
  const lacking = FEATURES.filter(([, since]) => since > majorVersion(context));
  for (const id of context.actions.keys()) {
    const object = context.to.objects.get(id);
    if (!object) continue;
    refuseFeatures(lacking, object, context);
    requireRoles(object, roles);
    if (object.kind === "foreignKey") requireTarget(object, context);
    if (object.kind === "partition") requireSameColumns(object, context);
  }
}
