import type { BaseObject } from "../objects.js";
import type { Change, Plan } from "../plan/plan.js";

/** The language that a back end's steps are printed in. */
export interface ScriptLanguage {
  /** The heading above a plan's steps. */
  title: string;
  /** Its name at the start of a code block in Markdown. */
  markdownName: string;
  /** What starts a comment that runs to the end of its line. */
  lineComment: string;
  /** The comment above a step that moult runs in batches. */
  batchRemark: string;
}

/**
 * What printing a plan has to know about a back end's objects. The printer knows three kinds by name: a `column` or
 * a `field` is listed before the other parts of its table, and a `default` is shown on the line of its column.
 */
export interface Describer<T extends BaseObject = BaseObject> {
  /** What people call the object's kind, such as "materialized view". */
  kindLabel(object: T): string;
  /** The object's id. */
  idOf(object: T): string;
  /** The full name in an id, such as `public.weather.wind`. */
  nameInId(id: string): string;
  /** A full name without the default schema, such as `weather.wind`. */
  shortName(fullName: string, defaultSchema: string): string;
  /** The object's name under the heading of its table, such as `wind`. */
  nameInParent(object: T, defaultSchema: string): string;
  /** The object's definition and comment, without its kind and name, and with no password. */
  definitionOf(object: T): string;

  /** The id of the object on whose line a change is shown: its own, or for a default its column's. */
  subjectOf(change: Change<T>): string;
  /** Whether the changes to one part of a table only follow from others in the plan, and so are not shown. */
  isInherited(changes: readonly Change<T>[], all: readonly Change<T>[]): boolean;
  /** A remark for each thing inside the object that gets another name, such as an enum's label. */
  innerRenames(from: T | undefined, to: T | undefined): string[];
  /** The former object, without the differences that those remarks say more briefly than two definitions. */
  withInnerRenames(from: T, to: T | undefined): T;

  readonly language: ScriptLanguage;
  /** The command that runs a plan's script, with FILE for its path. */
  readonly scriptCommand: string;
  /** The paragraphs that a plan's script needs before its first step. */
  scriptPreamble(plan: Plan<T>): string[];
}
