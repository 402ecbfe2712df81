import { isEqual } from "../../../core/compare.js";
import type { Context } from "../../plan/context.js";
import { renameAs } from "../../plan/renames/statements.js";
import { when, words } from "../../plan/statements/sql.js";
import { milestone, type Statement } from "../../plan/statements/statement.js";
import { columnId, idOf } from "../../schema/ids.js";
import type { Sequence, SequenceOptions } from "../../schema/objects.js";
import { qualifiedName, qualify, quoteName, quoteText } from "../../schema/quote.js";
import { chosenSequenceOptions } from "../../schema/sequences.js";
import { restoreCounter } from "../../trash/restore/counters.js";
import { isDroppedWithColumn } from "../parts.js";
import type { Rule } from "../rule.js";

const KEYWORDS = { start: "START WITH", increment: "INCREMENT BY", min: "MINVALUE", max: "MAXVALUE", cache: "CACHE" };

export function optionClauses(options: Partial<SequenceOptions>): string[] {
  const clauses = Object.entries(KEYWORDS).flatMap(([option, keyword]) => {
    const value = options[option as keyof typeof KEYWORDS];
    return value === undefined ? [] : [`${keyword} ${value}`];
  });
  return options.cycle ? [...clauses, "CYCLE"] : clauses;
}

/**
 * When a sequence's type changes, the server moves any bound that was at the old type's limit. So both `MINVALUE` and
 * `MAXVALUE` are then written out.
 */
export function changedOptionClauses(
  from: SequenceOptions,
  to: SequenceOptions,
  { retyped }: { retyped: boolean },
): string[] {
  const changed = Object.entries(to).filter(
    ([option, value]) =>
      value !== from[option as keyof SequenceOptions] || (retyped && ["min", "max"].includes(option)),
  );
  return [...optionClauses(Object.fromEntries(changed)), ...(from.cycle && !to.cycle ? ["NO CYCLE"] : [])];
}

/** `ALTER SEQUENCE` refuses a bound that the sequence has not reached yet, so `setval` advances to the bound first. */
export function advanceIntoBounds(name: string, from: SequenceOptions, to: SequenceOptions): Statement | false {
  const [side, isShort] = to.increment.startsWith("-") ? (["max", ">"] as const) : (["min", "<"] as const);
  const bound = BigInt(to[side]);
  const narrows = to[side] !== from[side] && bound >= BigInt(from.min) && bound <= BigInt(from.max);
  return (
    narrows && {
      sql: `SELECT setval(${quoteText(name)}, ${bound}, false) FROM ${name} WHERE last_value ${isShort} ${bound}`,
    }
  );
}

export function owningColumn({ schema, ownedBy }: Sequence): string | undefined {
  return ownedBy && columnId(schema, ownedBy.table, ownedBy.column);
}

function own(sequence: Sequence): Statement | undefined {
  const { schema, ownedBy } = sequence;
  if (!ownedBy) return undefined;
  return {
    sql: `ALTER SEQUENCE ${qualifiedName(sequence)} OWNED BY ${qualify(schema, ownedBy.table)}.${quoteName(ownedBy.column)}`,
    position: "after",
    dependsOn: [columnId(schema, ownedBy.table, ownedBy.column)],
  };
}

export function persistenceSql(sequence: Sequence): string {
  return `ALTER SEQUENCE ${qualifiedName(sequence)} SET ${sequence.unlogged ? "UNLOGGED" : "LOGGED"}`;
}

function alter(from: Sequence, to: Sequence, context: Context): Statement[] {
  const column = owningColumn(from);
  const moves = !isEqual(from.ownedBy, to.ownedBy) || (column !== undefined && context.isRemoved(column));
  const retyped = from.type !== to.type;
  const clauses = [
    ...(retyped ? [`AS ${to.type}`] : []),
    ...changedOptionClauses(from.options, to.options, { retyped }),
  ];
  const name = qualifiedName(to);
  return when(
    moves && column && { sql: `ALTER SEQUENCE ${name} OWNED BY NONE`, position: "before", releases: [column] },
    advanceIntoBounds(name, from.options, to.options),
    clauses.length > 0 && { sql: `ALTER SEQUENCE ${name} ${clauses.join(" ")}` },
    from.unlogged !== to.unlogged && { sql: persistenceSql(to) },
    moves && own(to),
  );
}

export const sequence: Rule<Sequence> = {
  label: () => "sequence",
  describe: ({ type, options, unlogged, ownedBy }) =>
    words(
      unlogged && "UNLOGGED",
      type !== "bigint" && `AS ${type}`,
      ...optionClauses(chosenSequenceOptions(type, options)),
      ownedBy && `OWNED BY ${quoteName(ownedBy.table)}.${quoteName(ownedBy.column)}`,
    ),
  address: (object) => `SEQUENCE ${qualifiedName(object)}`,
  create(object, context) {
    const options = this.describe({ ...object, unlogged: undefined, ownedBy: undefined });
    const sql = words("CREATE", object.unlogged && "UNLOGGED", "SEQUENCE", qualifiedName(object), options);
    return when(
      { sql, creates: [milestone.types] },
      restoreCounter(quoteText(qualifiedName(object)), object, context),
      own(object),
    );
  },
  drop(object, context) {
    // A column's next sequence goes on from this one.
    const column = context.to.get("column", owningColumn(object) ?? "");
    const hasSuccessor = column && (column.identity ?? context.to.sequenceOf(column));
    const sql = `DROP SEQUENCE ${qualifiedName(object)}`;
    return [{ sql, overwrites: hasSuccessor ? undefined : [{ how: "drop counter", sequence: object }] }];
  },
  canAlter: () => true,
  alter,
  survivesRecreationOf: () => true,
  survivesRetype: () => true,
  precedesParent: true,
  releasesByItself: true,
  attachedTo: owningColumn,
  droppedWith: (object) => [owningColumn(object)],
  followRenames({ schema, ownedBy }, names) {
    if (!ownedBy) return {};
    const owner = { schema, name: ownedBy.table };
    const table = names.relation(owner);
    return { schema: table.schema, ownedBy: { table: table.name, column: names.column(owner, ownedBy.column) } };
  },
  /** A column has only one sequence, so two sequences with the same `OWNED BY` match even if their options differ. */
  isRenamedTo: (live, desired) => isEqual(live.ownedBy, desired.ownedBy),
  rename: renameAs("SEQUENCE"),
  features: [{ name: "An unlogged sequence", since: 15, isUsed: (object) => object.unlogged }],
  needsCreateOnSchema: "to create or rename",
  grantTarget: ({ schema, name }) => ({ type: "sequence", schema, name }),
  /** An unmanaged serial's sequence is dropped only if the models give its column another sequence or an identity. */
  controlledBy(object, { desired }) {
    const column = desired.get("column", owningColumn(object) ?? "");
    return column && (column.identity || desired.sequenceOf(column)) ? idOf(column) : undefined;
  },
  isDroppedAutomatically: isDroppedWithColumn,
};
