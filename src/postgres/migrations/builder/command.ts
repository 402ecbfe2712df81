import type { KnownTypes } from "../../plan/standalone.js";
import type { SchemaObject } from "../../schema/objects.js";

/** One side of a rename: how it is written before the word `TO`, and how after it. */
export interface Renamed {
  source: string;
  target: string;
}

/** Creates, alters or drops objects. */
export interface ChangeCommand {
  kind: "change";
  from: SchemaObject[];
  to: SchemaObject[];
  concurrently?: boolean;
  types?: KnownTypes;
  /** It undoes a command of a `change`. */
  isReversed?: true;
}

/** Stands for the type of a column before an `alterColumn` with no `from`. */
export const UNKNOWN_TYPE = "";

/** What a migration asks for, as data. */
export type Command = {
  /** Names it in messages, as in `dropTable("posts")`. */
  call: string;
  /** Set if it lacks what its reverse would need, and says how to supply that. */
  remedy?: string;
} & (
  | ChangeCommand
  | { kind: "rename"; from: Renamed; to: Renamed }
  | { kind: "execute"; up: string[]; down: string[] }
);

export const GIVE_BOTH_WAYS = "Use execute(up, down)";

/** Statements with no way back. */
export function oneWay(call: string, up: string[], remedy: string = GIVE_BOTH_WAYS): Command {
  return { kind: "execute", call, up, down: [], remedy };
}

/** The command that undoes this one, if there is one. */
export function reverse(command: Command): Command | undefined {
  if (command.remedy !== undefined) return undefined;
  switch (command.kind) {
    case "change":
      return { ...command, from: command.to, to: command.from, isReversed: true };
    case "rename":
      return { ...command, from: command.to, to: command.from };
    case "execute":
      return { ...command, up: command.down, down: command.up };
  }
}
