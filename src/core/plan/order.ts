import { MoultError } from "../errors.js";
import { buildGraph, type Node } from "./graph.js";
import { Heap } from "./heap.js";
import type { Sortable } from "./operation.js";

export interface Ordered<T extends Sortable> {
  operation: T;
  /** An object is dropped at this point and not yet recreated, so no commit may come before this operation. */
  joinsPrevious: boolean;
}

export interface OrderOptions {
  /** An object's name for an error message, by its id. */
  nameOf(id: string): string;
  /** Whether this object's weak dependencies are the first to be given up when they close a cycle. */
  yieldsFirst?(id: string): boolean;
}

type Queue = "first" | "plain" | "alone" | "dropping" | "last" | "lastAlone";

/** An operation that commits by itself must not run while an object is dropped and not yet recreated. */
const WHEN_WHOLE: Queue[] = ["first", "plain", "alone", "dropping", "last", "lastAlone"];
const WHEN_MISSING: Queue[] = ["first", "plain", "dropping", "last"];

function queueOf({ operation, dropsForNow }: Node): Queue {
  if (operation.priority === "first") return "first";
  if (operation.transaction) return operation.priority === "last" ? "lastAlone" : "alone";
  if (operation.priority === "last") return "last";
  return dropsForNow.length > 0 ? "dropping" : "plain";
}

function blockersOf(node: Node): Node[] {
  return node.waits.flatMap((gate) => gate.holders.filter((holder) => !holder.done));
}

/** Follows each node to its first blocker. Every node that is left has one, so the path ends in a cycle. */
function cycleFrom(start: Node): Node[] {
  const path = new Map<Node, number>();
  let node: Node | undefined = start;
  while (node && !path.has(node)) {
    path.set(node, path.size);
    node = blockersOf(node)[0];
  }
  return node ? [...path.keys()].slice(path.get(node)) : [];
}

class Sorter<T extends Sortable> {
  private readonly options: OrderOptions;
  private readonly nodes: Node[];
  private readonly queues = new Map(WHEN_WHOLE.map((queue) => [queue, new Heap()]));
  private readonly missing = new Set<string>();

  constructor(operations: readonly T[], options: OrderOptions) {
    this.options = options;
    this.nodes = buildGraph(operations);
    for (const node of this.nodes) this.offer(node);
  }

  sort(): Ordered<T>[] {
    return this.nodes.map(() => {
      const joinsPrevious = this.missing.size > 0;
      const node = this.next();
      this.finish(node);
      return { operation: node.operation as T, joinsPrevious };
    });
  }

  private offer(node: Node): void {
    if (node.hardWaits === 0 && node.softWaits === 0) this.queues.get(queueOf(node))?.push(node.index);
  }

  private take(queues: readonly Queue[]): Node | undefined {
    for (const queue of queues) {
      const index = this.queues.get(queue)?.pop();
      if (index !== undefined) return this.nodes[index];
    }
    return undefined;
  }

  private next(): Node {
    for (;;) {
      const node = (this.missing.size > 0 && this.take(WHEN_MISSING)) || this.take(WHEN_WHOLE);
      if (node) return node;
      this.breakCycle();
    }
  }

  /** Gives up one weak dependency that closes a cycle. */
  private breakCycle(): void {
    const cycle = cycleFrom(this.nodes.find((node) => !node.done) as Node);
    const links = cycle.flatMap((node, at) => {
      const blocker = cycle[(at + 1) % cycle.length] as Node;
      const gate = node.waits.find((each) => each.holders.includes(blocker));
      const waiter = gate?.waiting.find((each) => each.node === node && each.soft);
      return gate && waiter ? [{ node, gate, waiter }] : [];
    });
    const weakest = links.find(({ node }) => this.options.yieldsFirst?.(node.operation.object ?? "")) ?? links[0];
    if (!weakest) throw cycleError(cycle, this.options);
    const { node, gate, waiter } = weakest;
    gate.waiting.splice(gate.waiting.indexOf(waiter), 1);
    node.waits.splice(node.waits.indexOf(gate), 1);
    node.softWaits -= 1;
    this.offer(node);
  }

  private finish(node: Node): void {
    node.done = true;
    for (const id of node.dropsForNow) this.missing.add(id);
    for (const id of node.operation.creates ?? []) this.missing.delete(id);
    for (const gate of node.holds) {
      gate.pending -= 1;
      if (gate.pending > 0) continue;
      for (const { node: waiter, soft } of gate.waiting) {
        if (soft) waiter.softWaits -= 1;
        else waiter.hardWaits -= 1;
        this.offer(waiter);
      }
    }
  }
}

function cycleError(cycle: readonly Node[], { nameOf }: OrderOptions): MoultError {
  const names = new Set(cycle.flatMap(({ operation }) => (operation.object ? [nameOf(operation.object)] : [])));
  return new MoultError("dependency_cycle", `These changes each wait for the next: ${[...names].join(", ")}.`, {
    hint: "Make one of them in a run of its own, or in a timestamped migration.",
  });
}

/** One topological sort. Of the operations that are free to run, the earliest given goes first. */
export function order<T extends Sortable>(operations: readonly T[], options: OrderOptions): Ordered<T>[] {
  return new Sorter(operations, options).sort();
}
