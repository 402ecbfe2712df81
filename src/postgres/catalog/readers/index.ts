import type { Kind } from "../../schema/objects.js";
import { policy, rule, statistics, trigger } from "./attachments.js";
import { check, foreignKey } from "./constraints.js";
import { exclusion, index, key } from "./indexes.js";
import { collation, extension, schema } from "./namespaces.js";
import { defaultPrivileges, grant } from "./privileges.js";
import { publicationTable } from "./publications.js";
import type { Reader } from "./reader.js";
import { aggregate, operator, routine } from "./routines.js";
import { column, columnDefault, partition, sequence, table, view } from "./tables.js";
import { composite, domain, domainCheck, enumType, range } from "./types.js";

/** A raw object is known only from the snapshot. */
export const READERS: { [K in Exclude<Kind, "raw">]: Reader<K> } = {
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
};
