import { generatedName } from "../../../core/names.js";
import type { Statement } from "../../plan/statements/statement.js";
import type { QualifiedName } from "../../schema/objects.js";
import { type Entry, type Subject, subjectId } from "../entry.js";
import type { Place, TrashState } from "../state.js";
import type { Around, Keeping, KeptValues, UsedObject } from "./keeping.js";
import { createSchemaSql, type Target } from "./label.js";
import { keepCounters, moveTable } from "./tables.js";
import { dropOrMoveEnumSql, releaseSql } from "./used-objects.js";
import { copyAtOnce, createForBackfill, finishCopy, keepFilled, startCopy } from "./values.js";

export interface KeeperOptions {
  /** In milliseconds. Left out if the trash is off. */
  keepFor?: number;
  byRollback: boolean;
  /** The tokens of this run, which may have made entries before it was interrupted. */
  tokens: readonly string[];
}

const NOTHING: Around<Statement> = { before: [], after: [] };

const isUsedObject = (keeping: Keeping): keeping is UsedObject =>
  ["enum", "type", "extension", "schema"].includes(keeping.kind);

const idOfValues = (subject: Subject): string => `${subjectId(subject)} ${subject.attribute ?? ""}`;

/** Turns what is to be kept into statements, and names the entries. */
export class Keeper {
  /** The entries that the statements so far create. */
  readonly created: QualifiedName[] = [];
  private readonly state: TrashState;
  private readonly options: KeeperOptions;
  private readonly taken: Set<string>;
  /** By subject: the entry that a backfill adds to, and whether it has its child table yet. */
  private readonly overwritten = new Map<string, { relation: QualifiedName; hasLaterValues: boolean }>();
  private readonly copying = new Map<string, QualifiedName>();
  private hasSchema: boolean;
  private hasTables: boolean;

  constructor(state: TrashState, options: KeeperOptions) {
    this.state = state;
    this.options = options;
    this.taken = new Set([
      ...state.entries.map(({ relation }) => relation.name),
      ...state.enums.map(({ name }) => name),
    ]);
    this.hasSchema = state.place?.exists === true;
    this.hasTables = state.entries.some(({ kind }) => kind === "table");
    for (const entry of state.entries.filter((each) => this.isOwn(each))) {
      const { relation, subject, hasLaterValues } = entry;
      if (entry.kind === "values") this.overwritten.set(idOfValues(subject), { relation, hasLaterValues });
    }
  }

  /** Whether new entries can be made. */
  get isOn(): boolean {
    return this.options.keepFor !== undefined && this.state.place !== undefined;
  }

  /** The steps that copy a large column before its drop, outside the drop's transaction. */
  startCopy(values: KeptValues): Statement[] {
    const target = this.newTarget(values);
    this.copying.set(idOfValues(values.subject), target.relation);
    return [...this.schemaStatements(), ...startCopy(values, target)];
  }

  /** Takes up a copy that `startCopy` of another `Keeper` has made. */
  continueCopy({ subject, relation }: Entry): void {
    this.copying.set(idOfValues(subject), relation);
  }

  around(keeping: Keeping, { isBatched }: { isBatched: boolean }): Around<Statement> {
    if (isUsedObject(keeping)) return this.aroundUsedObject(keeping);
    if (!this.isOn) return NOTHING;
    const around = this.aroundData(keeping, isBatched);
    return { ...around, before: [...this.schemaStatements(), ...around.before] };
  }

  private aroundData(keeping: Exclude<Keeping, UsedObject>, isBatched: boolean): Around<Statement> {
    if (keeping.kind === "sequence") return keepCounters(keeping, this.newTarget(keeping));
    if (keeping.kind === "table") {
      this.hasTables = true;
      return moveTable(keeping, this.newTarget(keeping));
    }
    if (keeping.update !== undefined) return this.aroundBackfill(keeping, isBatched);
    const id = idOfValues(keeping.subject);
    const copy = this.copying.get(id);
    const target = copy ? this.targetAt(copy) : this.newTarget(keeping);
    this.overwritten.set(id, { relation: target.relation, hasLaterValues: copy !== undefined });
    return copy ? finishCopy(keeping, target) : copyAtOnce(keeping, target);
  }

  private aroundBackfill(values: KeptValues, isBatched: boolean): Around<Statement> {
    const id = idOfValues(values.subject);
    const known = this.overwritten.get(id);
    const target = known ? this.targetAt(known.relation) : this.newTarget(values);
    this.overwritten.set(id, { relation: target.relation, hasLaterValues: true });
    const around = keepFilled(values, target, { isBatched, hasLaterValues: known?.hasLaterValues === true });
    return known ? around : { ...around, before: [...createForBackfill(values, target), ...around.before] };
  }

  private aroundUsedObject(object: UsedObject): Around<Statement> {
    if (!this.hasTables) return NOTHING;
    if (object.kind !== "enum" || !this.isOn) {
      return { before: [{ sql: releaseSql(object, this.state.prefix), literalsAreText: true }], after: [] };
    }
    return { before: this.schemaStatements(), instead: dropOrMoveEnumSql(object, this.newTarget(object)), after: [] };
  }

  private isOwn({ run = "", byRollback }: Entry): boolean {
    return this.options.tokens.includes(run) && Boolean(byRollback) === this.options.byRollback;
  }

  private schemaStatements(): Statement[] {
    if (this.hasSchema) return [];
    this.hasSchema = true;
    return [{ sql: createSchemaSql(this.state.place as Place) }];
  }

  private targetAt(relation: QualifiedName): Target {
    const { keepFor = 0, byRollback } = this.options;
    return { relation, place: this.state.place as Place, prefix: this.state.prefix, keepFor, byRollback };
  }

  /** Such as `items_secret__1`. Hardly any table of a user's has a name like that. */
  private newTarget({ subject }: Keeping): Target {
    const { schema, isShared } = this.state.place as Place;
    const parts = [isShared && this.state.prefix, subject.name, subject.column, subject.attribute];
    const nameWith = (number: number): string => generatedName(`${parts.filter(Boolean).join("_")}__${number}`);
    let number = 1;
    while (this.taken.has(nameWith(number))) number += 1;
    const relation = { schema, name: nameWith(number) };
    this.taken.add(relation.name);
    this.created.push(relation);
    return this.targetAt(relation);
  }
}
