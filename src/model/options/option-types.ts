// Option values that models and back ends both use.

export type Deferral = "immediate" | "deferred";

/** `no action` is the default. */
export type ReferentialAction = "restrict" | "cascade" | "set null" | "set default";

/** The default is to fire unless the session is a replica. */
export type Firing = "disabled" | "replica" | "always";

export type TriggerEvent = "insert" | "delete" | "update" | "truncate";

type Integer = number | bigint | string;

export interface GivenSequenceOptions {
  start?: Integer;
  increment?: Integer;
  min?: Integer;
  max?: Integer;
  cache?: Integer;
  cycle?: boolean;
}
