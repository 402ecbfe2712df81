/* What each operation of a plan has to keep. It depends only on the two schemas, so it also works with no database. */
import { losesType } from "../../kinds/columns/retyping.js";
import { isVolatile } from "../../online/filling.js";
import type { Context } from "../../plan/context.js";
import { usingOf } from "../../plan/data/future-rows.js";
import { hidesRows } from "../../plan/data/row-security.js";
import type { Draft } from "../../plan/draft.js";
import { hasInheritanceChildren, isPartitioned } from "../../plan/family.js";
import { tableOf } from "../../plan/lookup.js";
import type { Column, QualifiedName, Table } from "../../schema/objects.js";
import { quoteName } from "../../schema/quote.js";
import { typeParts } from "../../schema/types.js";
import { type Subject, subjectId, subjectName } from "../entry.js";
import { textToKeep } from "../printing.js";
import { writtenSince } from "../restore/values.js";
import { isExact, returnsAsPrinted } from "./exact.js";
import type { Keeping, KeptValues, Overwrite } from "./keeping.js";
import { KeyFinder } from "./keys.js";

/** What cannot be kept. `reason` completes "The trash cannot keep the values of ...:". */
export interface Unkeepable {
  kind: "unkeepable";
  subject: Subject;
  reason: string;
}

export type Finding = Keeping | Unkeepable;

export function unkeepableNote({ subject, reason }: Unkeepable, defaultSchema: string): string {
  return `The trash cannot keep the values of ${subjectName(subject, defaultSchema)}: ${reason}.`;
}

type Change<How> = Extract<Overwrite, { how: How }>;

export const NO_KEY = "its table has no primary key, and no unique key on required columns, that lasts through the run";

const nameOf = ({ schema, name }: QualifiedName): QualifiedName => ({ schema, name });

class Finder {
  private readonly context: Context;
  private readonly keys: KeyFinder;
  private readonly at: number;

  constructor(context: Context, keys: KeyFinder, at: number) {
    this.context = context;
    this.keys = keys;
    this.at = at;
  }

  find(overwrite: Overwrite): Finding[] {
    switch (overwrite.how) {
      case "drop table":
        return this.droppedTable(overwrite.table);
      case "drop column":
        return this.droppedColumn(overwrite.column, tableOf(overwrite.column));
      case "drop attribute":
        return this.droppedAttribute(overwrite);
      case "convert":
        return this.converted(overwrite);
      case "fill":
        return this.filled(overwrite);
      case "drop counter":
        return [{ kind: "sequence", subject: this.formerName(overwrite.sequence), source: nameOf(overwrite.sequence) }];
      case "drop type": {
        const { object, name } = overwrite;
        const source = { schema: object.schema ?? "", name };
        const subject = { ...source, name: this.context.current(object).name };
        return [{ kind: object.kind === "range" ? "type" : object.kind, subject, source }];
      }
    }
  }

  private formerName(relation: QualifiedName): QualifiedName {
    return nameOf(this.context.currentName(relation));
  }

  private droppedTable(table: Table): Finding[] {
    const { context } = this;
    const names = { subject: this.formerName(table), source: nameOf(table) };
    const owner = table.observed?.owner;
    if (owner !== undefined && context.facts.trash?.state.usableRoles.has(owner) === false) {
      return [{ kind: "unkeepable", subject: names.subject, reason: `it belongs to the role ${quoteName(owner)}` }];
    }
    const parts = context.from.partsOf(table, "column", "index", "key", "exclusion", "check");
    // A partitioned table has no rows of its own, but may have counters.
    const hasCounter = (part: (typeof parts)[number]): boolean =>
      part.kind === "column" && (part.identity ?? context.from.sequenceOf(part)) !== undefined;
    if (table.partitionBy) return parts.some(hasCounter) ? [{ kind: "sequence", ...names }] : [];
    const isOutside = (id: string): boolean => /^(type|routine|operator|collation):/.test(id);
    const mayUseOthers =
      context.facts.offline || parts.some((part) => context.dependencies.ofOld(part).some(isOutside));
    return [{ kind: "table", ...names, ...(mayUseOthers && { mayUseOthers }) }];
  }

  /** The parts that all kept values have. `table` is the column's own, or one of its partitions. */
  private valuesOf(column: Column, table: QualifiedName, kind: KeptValues["kind"]): KeptValues | Unkeepable {
    const { context } = this;
    const subject = { ...this.formerName(table), column: context.current(column).name };
    const key = this.keys.find(table, column.name, this.at);
    if (!key) return { kind: "unkeepable", subject, reason: NO_KEY };
    const hasChildren = hasInheritanceChildren(table, context.from);
    if (hasChildren && kind === "values") {
      return { kind: "unkeepable", subject, reason: "other tables inherit it, and no key covers their rows too" };
    }
    return {
      kind,
      subject,
      source: { ...nameOf(table), column: column.name },
      key,
      value: textToKeep(quoteName(column.name), column.type, context.from, context),
      type: column.type,
      ...(hasChildren && { only: true }),
      ...(hidesRows(table, context) && { isForced: true }),
    };
  }

  /** The partitions of a table with no key may have keys of their own. */
  private droppedColumn(column: Column, table: QualifiedName): Finding[] {
    const whole = this.valuesOf(column, table, "column");
    if (whole.kind !== "unkeepable" || !isPartitioned(table, this.context.from)) return [whole];
    const parts = this.context.from.childrenOf(table).flatMap((partition) => this.droppedColumn(column, partition));
    return parts.some(({ kind }) => kind !== "unkeepable") ? parts : [whole];
  }

  private droppedAttribute({ column, attribute }: Change<"drop attribute">): Finding[] {
    const { context } = this;
    const values = this.valuesOf(column, tableOf(column), "column");
    const subject = { ...values.subject, attribute };
    const [typeId = ""] = context.dependencies.namedTypes(column);
    const type = context.from.get("composite", typeId)?.attributes.find(({ name }) => name === attribute)?.type;
    if (type === undefined || typeParts(column.type).array) {
      return [{ kind: "unkeepable", subject, reason: "they are inside an array or another type" }];
    }
    if (values.kind === "unkeepable") return [{ ...values, subject }];
    const field = `(${quoteName(column.name)}).${quoteName(attribute)}`;
    const value = textToKeep(field, type, context.from, context);
    return [
      { ...values, subject, source: { ...values.source, attribute }, value, type, where: `num_nonnulls(${field}) = 1` },
    ];
  }

  private converted({ from, to, value, isShadowed }: Change<"convert">): Finding[] {
    const { context } = this;
    const using = usingOf(from, to, context);
    const changesType = from.type !== to.type || losesType(from, context);
    const isFilled =
      to.notNull && !from.notNull && to.hints?.backfill !== undefined && !context.keepsRows(tableOf(from));
    if (!using && !isFilled && (!changesType || isExact(from.type, to.type, context))) return [];
    const values = this.valuesOf(from, tableOf(from), "values");
    if (values.kind === "unkeepable") return [values];
    const asStored = (converted: string): string => textToKeep(converted, to.type, context.to, context);
    const isReadAfter =
      !isShadowed && using !== undefined && isVolatile(using, context) && context.keepsRows(tableOf(from));
    return [
      {
        ...values,
        // A `using` is kept for every row, so that a rollback can tell the rows that were written since.
        ...(!using && returnsAsPrinted(from.type, to.type, context) && { onlyIfChanged: true }),
        converted: isReadAfter ? undefined : asStored(isShadowed ? value : `(${value})::${to.type}`),
        convertedType: to.type,
        ...(isShadowed && { shadows: this.shadowsOf([to.name, ...values.key.map(({ name }) => name)], tableOf(to)) }),
        ...(isReadAfter && { stored: asStored(`moult_row.${quoteName(to.name)}`) }),
        // To run the same models again converts the rows that a rollback restores, so only the others need keeping.
        ...(context.sides.restores && { where: writtenSince(from, context, "in the plan") }),
      },
    ];
  }

  private shadowsOf(names: readonly string[], table: QualifiedName): string[] {
    const columns = names.flatMap((name) => this.context.from.column(table, name) ?? []);
    return columns.flatMap((column) => this.context.shadowOf(column)?.name ?? []);
  }

  private filled({ column, update }: Change<"fill">): Finding[] {
    const { context } = this;
    const table = tableOf(column);
    const values = this.valuesOf(context.from.column(table, column.name) ?? column, table, "values");
    if (values.kind === "unkeepable") return [values];
    if (context.to.partsOf(table, "rule").some(({ event }) => event === "update")) {
      return [{ kind: "unkeepable", subject: values.subject, reason: "a rule rewrites the updates of its table" }];
    }
    const converted = textToKeep(quoteName(column.name), column.type, context.to, context);
    return [{ ...values, converted, convertedType: column.type, update }];
  }
}

/** Tells apart all that one plan may keep. Each pass of a backfill keeps its own rows. */
function identityOf(finding: Finding, at: number): string {
  const pass = "update" in finding ? at : "";
  return [finding.kind, subjectId(finding.subject), finding.subject.attribute, pass].join(" ");
}

/** By the position of each operation. Where several would destroy the same values, the first keeps them. */
export function findKeepings(draft: Draft, keys = new KeyFinder(draft)): Map<number, Finding[]> {
  const findings = new Map<number, Finding[]>();
  const seen = new Set<string>();
  for (const [at, { operation }] of draft.ordered.entries()) {
    if (!operation.overwrites) continue;
    const finder = new Finder(draft.context, keys, at);
    const found = operation.overwrites.flatMap((each) => finder.find(each));
    findings.set(
      at,
      found.filter((finding) => !seen.has(identityOf(finding, at))),
    );
    for (const finding of found) seen.add(identityOf(finding, at));
  }
  return findings;
}
