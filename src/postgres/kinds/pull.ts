import type { Writer } from "../pull/writer.js";
import type { Kind } from "../schema/objects.js";
import { aggregate } from "./aggregates/pull.js";
import { collation } from "./collations/pull.js";
import { composite } from "./composites/pull.js";
import { defaultPrivileges } from "./default-privileges/pull.js";
import { domain } from "./domains/pull.js";
import { enumType } from "./enums/pull.js";
import { extension } from "./extensions/pull.js";
import { grant } from "./grants/pull.js";
import { operator } from "./operators/pull.js";
import { range } from "./ranges/pull.js";
import { routine } from "./routines/pull.js";
import { schema } from "./schemas/pull.js";
import { sequence } from "./sequences/pull.js";
import { table } from "./tables/pull.js";
import { view } from "./views/pull.js";

/**
 * For a part, which is written as an option of its table, view or domain. The parent's writer calls the functions in
 * the part's `pull.ts`.
 */
const IN_PARENT: Writer = {};

/** For a kind that models cannot declare, or that the catalog does not show. */
const NOT_WRITTEN: Writer = {};

/** How `pull` writes each kind. Declarations are written in this order, so list a kind after the kinds it refers to. */
export const WRITERS: Record<Kind, Writer> = {
  schema,
  extension,
  collation,
  enum: enumType,
  domain,
  composite,
  range,
  sequence,
  routine,
  aggregate,
  operator,
  table,
  view,
  defaultPrivileges,
  grant,
  domainCheck: IN_PARENT,
  partition: IN_PARENT,
  column: IN_PARENT,
  default: IN_PARENT,
  index: IN_PARENT,
  key: IN_PARENT,
  exclusion: IN_PARENT,
  check: IN_PARENT,
  foreignKey: IN_PARENT,
  trigger: IN_PARENT,
  rule: IN_PARENT,
  policy: IN_PARENT,
  statistics: IN_PARENT,
  publicationTable: NOT_WRITTEN,
  raw: NOT_WRITTEN,
};
