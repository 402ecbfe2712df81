import type { Reader } from "../catalog/reader.js";
import type { Kind } from "../schema/objects.js";
import { aggregate } from "./aggregates/catalog.js";
import { collation } from "./collations/catalog.js";
import { column } from "./columns/catalog.js";
import { composite } from "./composites/catalog.js";
import { check, foreignKey } from "./constraints/catalog.js";
import { defaultPrivileges } from "./default-privileges/catalog.js";
import { columnDefault } from "./defaults/catalog.js";
import { domain, domainCheck } from "./domains/catalog.js";
import { enumType } from "./enums/catalog.js";
import { extension } from "./extensions/catalog.js";
import { grant } from "./grants/catalog.js";
import { index } from "./indexes/catalog.js";
import { exclusion, key } from "./keys/catalog.js";
import { operator } from "./operators/catalog.js";
import { partition } from "./partitions/catalog.js";
import { policy } from "./policies/catalog.js";
import { publicationTable } from "./publications/catalog.js";
import { range } from "./ranges/catalog.js";
import { routine } from "./routines/catalog.js";
import { schema } from "./schemas/catalog.js";
import { sequence } from "./sequences/catalog.js";
import { statistics } from "./statistics/catalog.js";
import { table } from "./tables/catalog.js";
import { rule, trigger } from "./triggers/catalog.js";
import { view } from "./views/catalog.js";

/** How each kind is read from the catalog. Objects are read in this order, and stored hashes depend on it. */
export const READERS: { [K in Kind]: Reader<K> | undefined } = {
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
  key,
  exclusion,
  check,
  index,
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
  // The catalog does not show a raw object. Only the snapshot knows it.
  raw: undefined,
};

export function readerOf(kind: Kind): Reader<Kind> | undefined {
  return READERS[kind] as Reader<Kind> | undefined;
}
