import { aggregate } from "./aggregates/type.js";
import { collation } from "./collations/type.js";
import { column } from "./columns/type.js";
import { composite } from "./composites/type.js";
import { check, foreignKey } from "./constraints/type.js";
import { defaultPrivileges } from "./default-privileges/type.js";
import { columnDefault } from "./defaults/type.js";
import { domain, domainCheck } from "./domains/type.js";
import { enumType } from "./enums/type.js";
import { extension } from "./extensions/type.js";
import { grant } from "./grants/type.js";
import { index } from "./indexes/type.js";
import { exclusion, key } from "./keys/type.js";
import { operator } from "./operators/type.js";
import { partition } from "./partitions/type.js";
import { policy } from "./policies/type.js";
import { publicationTable } from "./publications/type.js";
import { range } from "./ranges/type.js";
import { raw } from "./raw/type.js";
import { routine } from "./routines/type.js";
import { schema } from "./schemas/type.js";
import { sequence } from "./sequences/type.js";
import { statistics } from "./statistics/type.js";
import { table } from "./tables/type.js";
import { rule, trigger } from "./triggers/type.js";
import type { KindType } from "./type.js";
import { view } from "./views/type.js";

/**
 * Every kind of object, under the value of its `kind` attribute. Add a new kind here first: the compiler then names the
 * other registries in this folder that lack it. There is one registry for each job, so that a run loads only what it
 * uses.
 */
export const KINDS = {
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

export type SchemaObject = Parameters<(typeof KINDS)[keyof typeof KINDS]["id"]>[0];

export function kindOf<K extends SchemaObject["kind"]>(kind: K): KindType<Extract<SchemaObject, { kind: K }>> {
  return KINDS[kind] as KindType<Extract<SchemaObject, { kind: K }>>;
}
