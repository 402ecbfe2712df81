import type { Db } from "mongodb";

/** The driver's objects that can send commands. They are known by name, since a caller's client may be of another copy of it. */
const SENDERS = /^(?:Db|Collection|Admin|MongoClient|\w+Cursor|\w+BulkOperation)$/;

/** Lets a call go to the server, once it may. */
export type Gate = <T>(send: () => Promise<T>) => Promise<T>;

type Method = (...inputs: unknown[]) => unknown;

function gatedMethod(target: object, method: Method, gate: Gate): Method {
  if (method.constructor.name === "AsyncFunction")
    return (...inputs) => gate(async () => gated(await method.apply(target, inputs), gate));
  if (method.constructor.name !== "AsyncGeneratorFunction")
    return (...inputs) => gated(method.apply(target, inputs), gate);
  return async function* (...inputs) {
    yield* await gate(async () => method.apply(target, inputs) as AsyncGenerator);
  };
}

function gated<T>(value: T, gate: Gate): T {
  if (typeof value !== "object" || value === null || !SENDERS.test(value.constructor?.name)) return value;
  return new Proxy(value, {
    get(target, key) {
      const member = Reflect.get(target, key);
      return typeof member === "function" && key !== "constructor"
        ? gatedMethod(target, member as Method, gate)
        : gated(member, gate);
    },
  });
}

/**
 * The database, with every asynchronous call on it, or on a collection or a cursor of it, sent through `gate`. The
 * builder's methods return at once, so this is how the driver's calls come after them.
 */
export function gatedDatabase(db: Db, gate: Gate): Db {
  return gated(db, gate);
}
