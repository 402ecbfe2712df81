// Guesses the fields that no validator names, from some of a collection's documents.

import { UUID } from "mongodb";
import { addTo } from "../../core/lists.js";
import { PLAIN_SCHEMAS } from "../compile/fields.js";
import type { Connection } from "../connection/connection.js";
import { retrying } from "../connection/retry.js";
import type { ValueSchema } from "../schema/objects.js";

/** From each end of the collection, since the oldest and the newest documents differ the most. */
const SAMPLE_SIZE = 500;

/** A field's BSON type in one document, and those of its elements. Only these leave the server, and no values. */
interface Typed {
  name: string;
  type: string;
  items?: string[];
}

/** Binary values sort by length and subtype first, so only UUIDs lie between these two. */
const [MIN_UUID, MAX_UUID] = ["0", "f"].map((digit) => new UUID(digit.repeat(32)));

const typeOf = (value: string): object => ({
  $cond: [
    { $and: [{ $eq: [{ $type: value }, "binData"] }, { $gte: [value, MIN_UUID] }, { $lte: [value, MAX_UUID] }] },
    "uuid",
    { $type: value },
  ],
});

const TYPES_OF_FIELDS = {
  $map: {
    input: { $objectToArray: "$$ROOT" },
    as: "field",
    in: {
      name: "$$field.k",
      type: typeOf("$$field.v"),
      items: {
        $cond: [{ $isArray: "$$field.v" }, { $setUnion: [{ $map: { input: "$$field.v", in: typeOf("$$this") } }] }, []],
      },
    },
  },
};

/** The narrowest schema that holds all these types, or else that of any JSON. */
function schemaFor(found: readonly string[]): ValueSchema {
  const types = new Set(found.filter((type) => type !== "null"));
  const [only] = types;
  const isWithin = (...allowed: string[]): boolean =>
    only !== undefined && [...types].every((type) => allowed.includes(type));
  if (isWithin("uuid")) return PLAIN_SCHEMAS.uuid;
  if (types.size === 1 && isWithin("string", "int", "decimal", "bool", "date", "binData", "objectId"))
    return { bsonType: only };
  if (isWithin("int", "long")) return PLAIN_SCHEMAS.bigint;
  return isWithin("int", "long", "double") ? PLAIN_SCHEMAS.float : PLAIN_SCHEMAS.jsonb;
}

function fieldSchema(values: readonly Typed[]): ValueSchema {
  const types = values.map(({ type }) => type).filter((type) => type !== "null");
  if (types.length === 0 || types.some((type) => type !== "array")) return schemaFor(types);
  const items = schemaFor(values.flatMap((value) => value.items ?? []));
  return items === PLAIN_SCHEMAS.jsonb ? items : { bsonType: "array", items };
}

/** By the name of each field that it shows. */
export type Sample = ReadonlyMap<string, ValueSchema>;

export async function sampleFields(connection: Connection, collection: string, orderBy: string): Promise<Sample> {
  const read = (order: 1 | -1) => {
    const pipeline = [
      { $sort: { [orderBy]: order } },
      { $limit: SAMPLE_SIZE },
      { $project: { _id: 0, fields: TYPES_OF_FIELDS } },
    ];
    return retrying(connection, () =>
      connection.db
        .collection(collection)
        .aggregate<{ fields: Typed[] }>(pipeline, { signal: connection.signal })
        .toArray(),
    );
  };
  const oldest = await read(1);
  const documents = oldest.length < SAMPLE_SIZE ? oldest : [...oldest, ...(await read(-1))];
  const byName = new Map<string, Typed[]>();
  for (const field of documents.flatMap(({ fields }) => fields)) addTo(byName, field.name, field);
  return new Map([...byName].map(([name, values]) => [name, fieldSchema(values)]));
}
