import type { Kind, ObjectOf, SchemaObject } from "../schema/objects.js";
import { aggregate } from "./aggregates/rules.js";
import { collation } from "./collations/rules.js";
import { column } from "./columns/rules.js";
import { composite } from "./composites/rules.js";
import { check, foreignKey } from "./constraints/rules.js";
import { defaultPrivileges } from "./default-privileges/rules.js";
import { columnDefault } from "./defaults/rules.js";
import { domain, domainCheck } from "./domains/rules.js";
import { enumType } from "./enums/rules.js";
import { extension } from "./extensions/rules.js";
import { grant } from "./grants/rules.js";
import { index } from "./indexes/rules.js";
import { exclusion, key } from "./keys/rules.js";
import { operator } from "./operators/rules.js";
import { partition } from "./partitions/rules.js";
import { policy } from "./policies/rules.js";
import { publicationTable } from "./publications/rules.js";
import { range } from "./ranges/rules.js";
import { raw } from "./raw/rules.js";
import { routine } from "./routines/rules.js";
import type { Rule } from "./rule.js";
import { schema } from "./schemas/rules.js";
import { sequence } from "./sequences/rules.js";
import { statistics } from "./statistics/rules.js";
import { table } from "./tables/rules.js";
import { rule, trigger } from "./triggers/rules.js";
import { view } from "./views/rules.js";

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
