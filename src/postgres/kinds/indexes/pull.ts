import {
  type Call,
  type Code,
  call,
  isEmpty,
  type Options,
  oneOrList,
  SqlText,
  sqlText,
  unless,
} from "../../../model/source/code.js";
import type { FieldOf } from "../../pull/draft.js";
import { collationCode, nameCode, parametersCode } from "../../pull/values.js";
import type { Exclusion, Index, IndexKey, Key } from "../../schema/objects.js";
import { defaultIndexName } from "./compile.js";

function usualName(indexed: Index | Key | Exclusion): string {
  const { table } = indexed;
  if (indexed.kind === "index") return defaultIndexName(table, indexed.keys, "index");
  if (indexed.kind === "exclusion") return defaultIndexName(table, indexed.keys, "excl");
  if (indexed.primary) return defaultIndexName(table, [], "pkey");
  const keys = indexed.columns.map((column) => ({ column }));
  return defaultIndexName(table, keys, "key");
}

/** The options that are not at their default. */
export function indexedOptions(indexed: Index | Key | Exclusion, fieldOf: FieldOf): Options {
  return {
    name: unless(indexed.name, usualName(indexed)),
    ...(indexed.kind === "index" && { unique: indexed.unique, method: indexed.method }),
    ...(indexed.kind === "exclusion" && { method: unless(indexed.method ?? "btree", "gist") }),
    ...(indexed.kind !== "exclusion" && { nullsNotDistinct: indexed.nullsNotDistinct }),
    include: indexed.include?.map(fieldOf),
    ...(indexed.kind !== "key" && { where: sqlText(indexed.where) }),
    ...(indexed.kind !== "index" && { deferrable: indexed.deferrable, indexComment: indexed.indexComment }),
    parameters: parametersCode(indexed.parameters),
    replicaIdentity: indexed.replicaIdentity,
    clustered: indexed.clustered,
    comment: indexed.comment,
  };
}

export function keyCode(key: IndexKey, more: Options, fieldOf: FieldOf): Code {
  const short = key.column === undefined ? new SqlText(key.expression ?? "") : fieldOf(key.column);
  const options = {
    collation: collationCode(key.collation),
    opclass: nameCode(key.opclass),
    order: key.descending && "desc",
    nulls: key.nulls,
    ...more,
  };
  return isEmpty(options) ? short : { [key.column === undefined ? "expression" : "field"]: short, ...options };
}

export function indexCode(index: Index, fieldOf: FieldOf): Call {
  const targets = new Map(index.statistics);
  const keys = index.keys.map((key, at) => keyCode(key, { statistics: targets.get(at + 1) }, fieldOf));
  return call("index", [oneOrList(keys)], indexedOptions(index, fieldOf));
}
