import type Pg from "pg";
import { Queue } from "../../../core/queue.js";
import { connectError } from "../../connection/pg/connect-errors.js";
import { command, type Session, type SessionSource } from "./connection.js";
import { Lease } from "./lease.js";

/** One connection that stays out of the pool, for the cursors that are held on it. */
interface Pinned {
  lease: Lease;
  release(): Promise<void>;
}

const SUSPEND_IDLE_TIMEOUT = `select case source when 'session' then setting end, pg_catalog.set_config(name, '0', false)
  from pg_catalog.pg_settings where name = 'idle_session_timeout' and setting <> '0'`;
/** Null resets the setting, which is right for one that the session had not set itself. */
const RESTORE_IDLE_TIMEOUT = "select pg_catalog.set_config('idle_session_timeout', $1, false)";

/** Keeps the server from closing the session while a slow loop works on a batch. */
async function pinLease(lease: Lease): Promise<Pinned> {
  const [suspended] = (await lease.run(command(SUSPEND_IDLE_TIMEOUT))).rows;
  async function release(): Promise<void> {
    if (suspended) {
      const restore = { sql: RESTORE_IDLE_TIMEOUT, parameters: suspended.slice(0, 1) };
      await lease.run(restore).catch((error) => lease.discard(error));
    }
    lease.release();
  }
  return { lease, release };
}

export class PoolSource implements SessionSource {
  readonly single: boolean;
  readonly close: () => Promise<void>;
  readonly #pool: Pg.Pool;
  readonly #label: string;
  #pin: { pinned: Promise<Pinned>; queue: Queue; users: number } | undefined;

  constructor(pool: Pg.Pool, label: string, close: () => Promise<void>) {
    this.#pool = pool;
    this.#label = label;
    this.close = close;
    this.single = pool.options.max === 1;
  }

  reserve<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const pin = this.#pin;
    if (pin) return pin.queue.run(async () => work((await pin.pinned).lease));
    return this.#withLease(async (lease) => {
      const result = await work(lease);
      lease.release();
      return result;
    });
  }

  withoutTransaction<T>(work: (session: Session) => Promise<T>): Promise<T> {
    return this.reserve(work);
  }

  async pin(): Promise<() => Promise<void>> {
    this.#pin ??= { pinned: this.#withLease(pinLease), queue: new Queue(), users: 0 };
    const pin = this.#pin;
    pin.users += 1;
    const { release } = await pin.pinned.catch((error) => {
      this.#pin = undefined;
      throw error;
    });
    return async () => {
      pin.users -= 1;
      if (pin.users > 0) return;
      this.#pin = undefined;
      await pin.queue.run(release);
    };
  }

  /** Releases the lease if `work` fails, and starts again with another if the connection had expired in the pool. */
  async #withLease<T>(work: (lease: Lease) => Promise<T>): Promise<T> {
    for (let retries = this.#pool.totalCount; ; retries -= 1) {
      const lease = await this.#lease();
      try {
        return await work(lease);
      } catch (error) {
        lease.release();
        if (!lease.expiredInPool || retries === 0) throw error;
      }
    }
  }

  async #lease(): Promise<Lease> {
    try {
      return new Lease(await this.#pool.connect(), this.#label);
    } catch (error) {
      throw connectError(error, this.#label);
    }
  }
}
