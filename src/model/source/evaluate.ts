import * as language from "../index.js";
import { type Binding, Call, type Code, entriesOf, isList, LazyReference, Reference, SqlText } from "./code.js";

type Builder = (...inputs: unknown[]) => unknown;

const values = new WeakMap<Binding, unknown>();

function builderOf(name: string): Builder {
  const [head = "", member] = name.split(".");
  const exported = Reflect.get(language, head);
  return member === undefined ? exported : exported[member];
}

export function bindingValue(binding: Binding): unknown {
  if (!values.has(binding)) values.set(binding, evaluate(binding.code));
  return values.get(binding);
}

/** The value that the printed code has when it is loaded. */
export function evaluate(code: Code): unknown {
  if (typeof code !== "object" || code === null) return code;
  if (code instanceof LazyReference) return () => bindingValue(code.binding);
  if (code instanceof Reference) return bindingValue(code.binding);
  if (code instanceof SqlText) return language.sql.raw(code.text);
  if (code instanceof Call) return builderOf(code.name)(...code.inputs.map(evaluate));
  if (isList(code)) return code.map(evaluate);
  return Object.fromEntries(
    entriesOf(code).flatMap(([key, value]) =>
      key === null ? Object.entries(evaluate(value) as object) : [[key, evaluate(value)]],
    ),
  );
}
