/* Adds the trash's steps to a sorted plan. Each goes right beside the statement that it is for, in its transaction. */
import { addTo } from "../../../core/lists.js";
import type { Ordered } from "../../../core/plan/order.js";
import type { Draft } from "../../plan/draft.js";
import type { Loss, Operation, Statement } from "../../plan/statements/statement.js";
import { qualifiedName } from "../../schema/quote.js";
import { type Entry, subjectId } from "../entry.js";
import { dropEntrySql } from "../removal.js";
import { type Finding, findKeepings } from "./find.js";
import { Keeper } from "./keeper.js";
import type { Keeping, KeptValues } from "./keeping.js";
import { KeyFinder } from "./keys.js";

type Placed = Ordered<Operation>;

export interface TrashPlan {
  ordered: Placed[];
  findings: Finding[];
  /** The large columns that are copied under the lock. */
  blocking: KeptValues[];
}

/**
 * Where to start copying a large column: as early as the plan has stopped changing its name, its key and its table's
 * partitions, so that the rest of the plan can stay in one transaction. Gives nothing if there is no such point.
 */
function startOfCopy(values: KeptValues, dropAt: number, draft: Draft, keys: KeyFinder): number | undefined {
  const earlier = draft.ordered.slice(0, dropAt + 1);
  const movesRows = ({ operation }: Placed): boolean =>
    Boolean(operation.renames || operation.recordsAtOnce || operation.object?.startsWith("partition:"));
  // Beside a shadow column, the key is read from columns that stay as they are until the swap.
  const isNew = ({ name }: { name: string }): boolean => !draft.context.from.column(values.source, name)?.notNull;
  const keySettledAt = values.shadows
    ? Math.max(keys.shadowsReadyAt, keys.settledAt(values.source, values.key.filter(isNew)))
    : keys.settledAt(values.source, values.key);
  const after = Math.max(earlier.findLastIndex(movesRows), keySettledAt);
  const start = earlier.findIndex(
    ({ joinsPrevious, operation }, at) => at > after && !joinsPrevious && !operation.follows,
  );
  return start === -1 ? undefined : start;
}

function isLargeColumn(finding: Finding, { context }: Draft): finding is KeptValues {
  if (finding.kind === "values") return finding.shadows !== undefined;
  return finding.kind === "column" && (context.isOnline(finding.source) || context.isLarge(finding.source));
}

/** By position: the entries that no later operation reads. */
function spentEntries(ordered: readonly Placed[]): Map<number, Entry[]> {
  const lastUses = new Map<Entry, number>();
  for (const [at, { operation }] of ordered.entries())
    for (const entry of operation.readsEntries ?? []) lastUses.set(entry, at);
  const spent = new Map<number, Entry[]>();
  for (const [entry, at] of lastUses) addTo(spent, at, entry);
  return spent;
}

class Planner {
  readonly ordered: Placed[] = [];
  private readonly keeper: Keeper;

  constructor(keeper: Keeper) {
    this.keeper = keeper;
  }

  startCopy(values: KeptValues, drop: Operation): void {
    const statements = this.marking(values, () => this.keeper.startCopy(values));
    for (const statement of statements) this.push(statement, drop, false);
  }

  add({ operation, joinsPrevious }: Placed, keepings: readonly Keeping[], spent: readonly Entry[]): void {
    const before: Statement[] = [];
    const after: Statement[] = spent.map((entry) => ({
      sql: dropEntrySql(entry),
      restores: qualifiedName(entry.relation),
    }));
    let own = operation;
    for (const keeping of keepings) {
      const made = this.keeper.created.length;
      const around = this.keeper.around(keeping, { isBatched: operation.batchedOver !== undefined });
      before.push(...around.before);
      after.unshift(...around.after);
      own = {
        ...own,
        sql: around.instead ?? own.sql,
        keeps: [...(own.keeps ?? []), ...this.marksSince(made, keeping)],
      };
    }
    for (const [at, statement] of before.entries()) this.push(statement, operation, joinsPrevious || at > 0);
    this.ordered.push({ operation: own, joinsPrevious: joinsPrevious || before.length > 0 });
    for (const statement of after) this.push(statement, operation, true);
  }

  private marksSince(count: number, { subject }: Keeping): NonNullable<Statement["keeps"]> {
    return this.keeper.created
      .slice(count)
      .map((relation) => ({ entry: qualifiedName(relation), object: subjectId(subject) }));
  }

  private marking(values: KeptValues, make: () => Statement[]): Statement[] {
    const made = this.keeper.created.length;
    const [first, ...rest] = make() as [Statement, ...Statement[]];
    return [{ ...first, keeps: this.marksSince(made, values) }, ...rest];
  }

  private push(statement: Statement, { object, action }: Operation, joinsPrevious: boolean): void {
    this.ordered.push({ operation: { ...statement, object, action }, joinsPrevious });
  }
}

/** `isGuarded` says whether a guard proves that a drop has no data to lose, which then needs no keeping. */
export function planTrash(draft: Draft, isGuarded: (loss: Loss) => boolean): TrashPlan {
  const { trash } = draft.context.facts;
  if (!trash) return { ordered: draft.ordered, findings: [], blocking: [] };
  const keeper = new Keeper(trash.state, trash);
  const keys = new KeyFinder(draft);
  const found = findKeepings(draft, keys);
  const copies = new Map<number, [KeptValues, Operation][]>();
  const blocking: KeptValues[] = [];
  for (const [at, findings] of found) {
    const { operation } = draft.ordered[at] as Placed;
    if (operation.loss?.isDrop && operation.loss.guard && isGuarded(operation.loss)) found.delete(at);
    else if (keeper.isOn) {
      for (const values of findings.filter((finding) => isLargeColumn(finding, draft))) {
        const start = draft.context.isOnline(values.source) ? startOfCopy(values, at, draft, keys) : undefined;
        if (start === undefined) blocking.push(values);
        else addTo(copies, start, [values, operation]);
      }
    }
  }
  const planner = new Planner(keeper);
  const spent = spentEntries(draft.ordered);
  for (const [at, placed] of draft.ordered.entries()) {
    for (const [values, drop] of copies.get(at) ?? []) planner.startCopy(values, drop);
    const keepings = (found.get(at) ?? []).filter((finding) => finding.kind !== "unkeepable");
    planner.add(placed, keepings, spent.get(at) ?? []);
  }
  return { ordered: planner.ordered, findings: [...found.values()].flat(), blocking };
}
