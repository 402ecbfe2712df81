// Reads documents in a form that the driver writes back with the same bytes.

import { type AbstractCursor, BSON } from "mongodb";

const BATCH_SIZE = 1000;
const BATCH_BYTES = 4 * 1024 * 1024;
const AS_STORED = { promoteValues: false, bsonRegExp: true };

/** A plain object would move a key such as "2026" to the front. */
export type ExactDocument = Map<string, unknown>;

/** The driver reads only whole documents, so the value is put into one, under an empty name. */
function scalar(type: number, value: Buffer): unknown {
  const document = Buffer.concat([Buffer.from([0, 0, 0, 0, type, 0]), value, Buffer.from([0])]);
  document.writeInt32LE(document.length);
  return BSON.deserialize(document, AS_STORED)[""];
}

function exactValue(type: number, value: Buffer): unknown {
  if (type === BSON.BSONType.object) return exactDocument(value);
  return type === BSON.BSONType.array ? [...exactDocument(value).values()] : scalar(type, value);
}

function exactDocument(bytes: Buffer): ExactDocument {
  const document: ExactDocument = new Map();
  for (const [type, nameOffset, nameLength, offset, length] of BSON.onDemand.parseToElements(bytes)) {
    const name = bytes.toString("utf8", nameOffset, nameOffset + nameLength);
    document.set(name, exactValue(type, bytes.subarray(offset, offset + length)));
  }
  return document;
}

/** The options of a cursor for `exactBatches`. */
export const RAW = { raw: true, batchSize: BATCH_SIZE } as const;

export async function* exactBatches(cursor: AbstractCursor): AsyncGenerator<ExactDocument[]> {
  let batch: ExactDocument[] = [];
  let bytes = 0;
  for await (const raw of cursor as AsyncIterable<Uint8Array>) {
    if (batch.length === BATCH_SIZE || (batch.length > 0 && bytes + raw.length > BATCH_BYTES)) {
      yield batch;
      batch = [];
      bytes = 0;
    }
    batch.push(exactDocument(Buffer.from(raw)));
    bytes += raw.length;
  }
  if (batch.length > 0) yield batch;
}
