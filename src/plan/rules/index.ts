import type { Kind, ObjectOf, SchemaObject } from "../../schema/objects.js";
import { aggregate } from "./aggregates.js";
import { collation } from "./collations.js";
import { column } from "./columns.js";
import { composite } from "./composites.js";
import { check, foreignKey } from "./constraints.js";
import { defaultPrivileges } from "./default-privileges.js";
import { columnDefault } from "./defaults.js";
import { domain, domainCheck } from "./domains.js";
import { enumType } from "./enums.js";
import { extension } from "./extensions.js";
import { grant } from "./grants.js";
import { index } from "./indexes.js";
import { exclusion, key } from "./keys.js";
import { operator } from "./operators.js";
import { partition } from "./partitions.js";
import { policy } from "./policies.js";
import { publicationTable } from "./publications.js";
import { range } from "./ranges.js";
import { raw } from "./raw.js";
import { routine } from "./routines.js";
import type { Rule } from "./rule.js";
import { schema } from "./schemas.js";
import { sequence } from "./sequences.js";
import { statistics } from "./statistics.js";
import { table } from "./tables.js";
import { rule, trigger } from "./triggers.js";
import { view } from "./views.js";

const RULES: { [K in Kind]: Rule<ObjectOf<K>> } = {
  schema,
  extension,
  collation,
  enum: enumType,
  domain,
  domainCheck,
  composite,
  range,
  sequence,
  table,
  partition,
  column,
  default: columnDefault,
  index,
  key,
  exclusion,
  check,
  foreignKey,
  view,
  routine,
  aggregate,
  operator,
  trigger,
  rule,
  policy,
  publicationTable,
  statistics,
  grant,
  defaultPrivileges,
  raw,
};

export function ruleFor<T extends SchemaObject>(object: T): Rule<T> {
  return RULES[object.kind] as Rule<T>;
}
