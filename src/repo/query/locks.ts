import { unknownName } from "../errors.js";
import type { LockStrength, LockWait, QueryState } from "./state.js";

const STRENGTHS: readonly LockStrength[] = ["update", "no key update", "share", "key share"];
const WAITS: readonly LockWait[] = ["nowait", "skip locked"];

export function withLock(state: QueryState, strength: LockStrength, wait?: LockWait): QueryState {
  if (!STRENGTHS.includes(strength)) throw unknownName("The Repo", "lock", strength, STRENGTHS);
  if (wait !== undefined && !WAITS.includes(wait)) throw unknownName("A lock", "option", wait, WAITS);
  return { ...state, locks: [...state.locks, { strength, wait }] };
}
