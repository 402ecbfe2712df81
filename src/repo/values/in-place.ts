import { invalidValue } from "../errors.js";

/** Stands for a field's new value, and changes only one key or element of the value that is stored. */
export class InPlaceChange {
  /** The keys and positions that lead from the field to what changes. */
  readonly path: readonly string[];
  readonly value: unknown;

  constructor(path: readonly string[], value: unknown) {
    this.path = path;
    this.value = value;
  }

  /** This keeps it from being taken for an object of values. */
  get [Symbol.toStringTag](): string {
    return "InPlaceChange";
  }

  /** Written as JSON, it would replace the whole value. */
  toJSON(): never {
    throw invalidValue(
      "changeMap or changeArray",
      "is not the whole value of an update on MongoDB",
      "Give the new value.",
    );
  }
}
