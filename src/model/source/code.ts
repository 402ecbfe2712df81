/** An exported constant of the generated source. */
export interface Binding {
  name: string;
  /** The file's name with no extension, when each table gets a file. */
  file: string;
  code: Code;
  /** Lines of comment above it. */
  remarks?: string[];
}

/** A call of the model language, such as `field.string(...)`. */
export class Call {
  constructor(
    readonly name: string,
    readonly inputs: readonly Code[],
  ) {}
}

export class Reference {
  constructor(readonly binding: Binding) {}
}

/** `() => Binding` */
export class LazyReference extends Reference {}

export class SqlText {
  constructor(readonly text: string) {}
}

/** A key of `null` spreads its value. */
export type Entry = readonly [key: string | null, value: Code];

/** An object whose keys are users' names. */
export class Entries {
  constructor(readonly list: readonly Entry[]) {}
}

/** Entries that are always printed one to a line. */
export class Block extends Entries {}

/** An expression that can be both printed and evaluated. Options that are `undefined` are left out. */
export type Code = string | number | boolean | null | Call | Reference | SqlText | Entries | readonly Code[] | Options;

export interface Options {
  readonly [name: string]: Code | undefined;
}

export function entriesOf(code: Entries | Options): readonly Entry[] {
  if (code instanceof Entries) return code.list;
  return Object.entries(code).filter((entry): entry is [string, Code] => entry[1] !== undefined);
}

export function isEmpty(options: Options): boolean {
  return Object.values(options).every((value) => value === undefined);
}

/** A call that ends in options, which are left out when there are none. */
export function call(name: string, inputs: readonly Code[], options: Options = {}): Call {
  return new Call(name, isEmpty(options) ? inputs : [...inputs, options]);
}

export function sqlText(text: string | undefined): SqlText | undefined {
  return text === undefined ? undefined : new SqlText(text);
}

/** `short` alone if there are no options, and otherwise `{ [key]: short, ...options }`. */
export function shortOr(short: Code, key: string, options: Options): Code {
  return isEmpty(options) ? short : { [key]: short, ...options };
}

export function oneOrList(items: readonly Code[]): Code {
  return items.length === 1 && items[0] !== undefined ? items[0] : items;
}

export function unlessEmpty<T>(items: readonly T[]): readonly T[] | undefined {
  return items.length > 0 ? items : undefined;
}

/** An option that holds things by their names, or nothing if there are none. */
export function named(list: readonly Entry[]): Entries | undefined {
  return list.length > 0 ? new Block(list) : undefined;
}

/** Leaves out an option that has its default value. */
export function unless<T>(value: T, usual: T): T | undefined {
  return value === usual ? undefined : value;
}

function childrenOf(code: Call | Entries | Options | readonly Code[]): readonly Code[] {
  if (code instanceof Call) return code.inputs;
  return isList(code) ? code : entriesOf(code).map(([, value]) => value);
}

/** Every expression inside this one, and itself. */
export function* nodesOf(code: Code): Generator<Code> {
  yield code;
  if (typeof code !== "object" || code === null || code instanceof Reference || code instanceof SqlText) return;
  for (const inner of childrenOf(code)) yield* nodesOf(inner);
}

export function isList(code: Code): code is readonly Code[] {
  return Array.isArray(code);
}
