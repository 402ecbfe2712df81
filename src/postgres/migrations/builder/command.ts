import type { KnownTypes } from "../../plan/standalone.js";
import { idOf } from "../../schema/ids.js";
import type { SchemaObject } from "../../schema/objects.js";
import { type Drop, dropOf } from "../../trash/migrations/statements.js";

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
  | { kind: "drop"; drop: Drop }
  | { kind: "execute"; up: string[]; down: string[] }
);

export const GIVE_BOTH_WAYS = "Use execute(up, down)";

/** Statements with no way back. */
export function oneWay(call: string, up: string[], remedy: string = GIVE_BOTH_WAYS): Command {
  return { kind: "execute", call, up, down: [], remedy };
}

/** The former objects. A column is converted back by the `reverse` of the field that it was changed to. */
function withReverse(former: SchemaObject[], present: SchemaObject[]): SchemaObject[] {
  return former.map((object) => {
    const using = present.find((each) => idOf(each) === idOf(object))?.hints?.reverse;
    return using === undefined ? object : { ...object, hints: { ...object.hints, using } };
  });
}

/** The tables, columns and enums that a command drops. */
export function dropsOf(command: Command): Drop[] {
  if (command.kind === "drop") return [command.drop];
  if (command.kind !== "change" || command.to.length > 0) return [];
  const drops = command.from.flatMap((object) => dropOf(object) ?? []);
  return drops.some(({ kind }) => kind === "table") ? drops.filter(({ kind }) => kind === "table") : drops;
}

/** The command that undoes this one, if there is one. */
export function reverse(command: Command): Command | undefined {
  if (command.remedy !== undefined) return undefined;
  switch (command.kind) {
    case "change":
      return { ...command, from: command.to, to: withReverse(command.from, command.to), isReversed: true };
    case "drop":
      return undefined;
    case "rename":
      return { ...command, from: command.to, to: command.from };
    case "execute":
      return { ...command, up: command.down, down: command.up };
  }
}
