// Commands as mongosh takes them.

import { Call, type Code, Entries } from "../../../model/source/code.js";
import { print } from "../../../model/source/print.js";
import type { Json, JsonObject } from "../../schema/objects.js";
import { copyStages, overwriteStages } from "../trash/kept-values.js";
import { lookupIn, restoredValue } from "../trash/restored-values.js";
import type { Command } from "./operation.js";

/** The constructors for values in Extended JSON, with their inputs. */
const CONSTRUCTORS: Record<string, (value: never) => [name: string, ...inputs: Code[]]> = {
  $oid: (hex: string) => ["ObjectId", hex],
  $date: (time: string) => ["ISODate", time],
  $numberInt: (digits: string) => ["Int32", Number(digits)],
  $numberLong: (digits: string) => ["Long", digits],
  $numberDouble: (digits: string) => ["Double", Number(digits)],
  $numberDecimal: (digits: string) => ["Decimal128", digits],
  $binary: ({ base64, subType }: { base64: string; subType: string }) => [
    "BinData",
    Number.parseInt(subType, 16),
    base64,
  ],
  $regularExpression: ({ pattern, options }: { pattern: string; options: string }) => ["BSONRegExp", pattern, options],
};

export function toCode(value: Json): Code {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(toCode);
  const entries = Object.entries(value).filter((entry): entry is [string, Json] => entry[1] !== undefined);
  const [key = "", inner] = entries[0] ?? [];
  if (entries.length !== 1 || !Object.hasOwn(CONSTRUCTORS, key))
    return new Entries(entries.map(([name, item]) => [name, toCode(item)]));
  const [name, ...inputs] = CONSTRUCTORS[key]?.(inner as never) ?? [""];
  return new Call(name, inputs);
}

export const mongoshValue = (value: Json): string => print(toCode(value), "");

export function mongoshCall(name: string, ...inputs: Json[]): string {
  return print(new Call(name, inputs.map(toCode)), "");
}

/** Such as `db.getCollection("posts").drop()`. */
export function collectionCall(collection: string, method: string, ...inputs: Json[]): string {
  return mongoshCall(`${mongoshCall("db.getCollection", collection)}.${method}`, ...inputs);
}

/** A rewrite passes through forms that no validator allows. With a collation, two texts that differ could count as equal. */
export const UPDATE_OPTIONS: JsonObject = { bypassDocumentValidation: true, collation: { locale: "simple" } };

/** Run as it stands, it copies all values and then updates all documents, which is safe only with no other writer. */
function keepingValues({ collection, location, values }: Extract<Command, { type: "keepValues" }>): string {
  const copy = [...copyStages(values), { $merge: { into: location, whenMatched: "replace" } }];
  return [
    `${collectionCall(collection, "aggregate", copy, { collation: UPDATE_OPTIONS.collation })}.toArray()`,
    collectionCall(collection, "updateMany", values.filter, overwriteStages(values, values.new), UPDATE_OPTIONS),
  ].join(";\n");
}

function restoringValues({ collection, location, field }: Extract<Command, { type: "restoreValues" }>): string {
  const { stage, variables } = lookupIn(location);
  const whenMatched = [{ $set: { [field]: restoredValue(field) } }];
  const merge = { $merge: { into: collection, let: variables, whenMatched, whenNotMatched: "discard" } };
  return `${collectionCall(collection, "aggregate", [stage, merge], { bypassDocumentValidation: true })}.toArray()`;
}

export function mongosh(command: Command): string {
  const { collection } = command;
  const call = (method: string, ...inputs: Json[]): string => collectionCall(collection, method, ...inputs);
  switch (command.type) {
    case "create":
      return mongoshCall("db.createCollection", collection, command.options);
    case "collMod":
      return mongoshCall("db.runCommand", { collMod: collection, ...command.options });
    case "rename":
      return call("renameCollection", command.to);
    case "drop":
      return call("drop");
    case "createIndex":
      return call("createIndex", Object.fromEntries(command.keys), command.options);
    case "dropIndex":
      return call("dropIndex", command.name);
    case "shardCollection":
    case "refineCollectionShardKey":
      return `db.adminCommand({ ${command.type}: ${call("getFullName")}, key: ${mongoshValue(Object.fromEntries(command.keys))} })`;
    case "updateMany":
      return call("updateMany", command.filter, command.pipeline, UPDATE_OPTIONS);
    case "addEntry": {
      const update = { $set: command.description, $currentDate: { keptAt: true } };
      return call("updateOne", { _id: command.location }, update, { upsert: true });
    }
    case "removeEntry":
      return call("deleteOne", { _id: command.location });
    case "keepValues":
      return keepingValues(command);
    case "restoreValues":
      return restoringValues(command);
    case "requireNone":
      return `if (${call("findOne", command.filter)}) throw ${mongoshCall("new Error", command.problem)}`;
  }
}
