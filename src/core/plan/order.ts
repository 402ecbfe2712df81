import type { Operation } from "../../postgres/plan/statements/statement.js";
import { nameInId } from "../../postgres/schema/ids.js";
import { MoultError } from "../errors.js";
import { buildGraph, type Node } from "./graph.js";
import { Heap } from "./heap.js";

export interface Ordered {
  operation: Operation;
  /** Something is lifted at this point and not yet put back, so a commit must not come before this operation. */
  joinsPrevious: boolean;
}

type Queue = "first" | "plain" | "alone" | "dropping" | "last" | "lastAlone";

/** What commits by itself runs before anything is lifted, or after all is put back. */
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

/** Follows what blocks what until it comes round. Every node that is left waits for another, so it does. */
function cycleFrom(start: Node): Node[] {
  const path = new Map<Node, number>();
  let node: Node | undefined = start;
  while (node && !path.has(node)) {
    path.set(node, path.size);
    node = blockersOf(node)[0];
  }
  return node ? [...path.keys()].slice(path.get(node)) : [];
}

class Sorter {
  private readonly nodes: Node[];
  private readonly queues = new Map(WHEN_WHOLE.map((queue) => [queue, new Heap()]));
  private readonly missing = new Set<string>();

  constructor(operations: readonly Operation[]) {
    this.nodes = buildGraph(operations);
    for (const node of this.nodes) this.offer(node);
  }

  sort(): Ordered[] {
    return this.nodes.map(() => {
      const joinsPrevious = this.missing.size > 0;
      const node = this.next();
      this.finish(node);
      return { operation: node.operation, joinsPrevious };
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

  /** Gives up one preference that closes a cycle. */
  private breakCycle(): void {
    const cycle = cycleFrom(this.nodes.find((node) => !node.done) as Node);
    const links = cycle.flatMap((node, at) => {
      const blocker = cycle[(at + 1) % cycle.length] as Node;
      const gate = node.waits.find((each) => each.holders.includes(blocker));
      const waiter = gate?.waiting.find((each) => each.node === node && each.soft);
      return gate && waiter ? [{ node, gate, waiter }] : [];
    });
    // A quoted body is not checked when its routine is created, so that preference is the cheapest to give up.
    const weakest = links.find(({ node }) => node.operation.object?.startsWith("routine:")) ?? links[0];
    if (!weakest) throw cycleError(cycle);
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

function cycleError(cycle: readonly Node[]): MoultError {
  const names = new Set(cycle.flatMap(({ operation }) => (operation.object ? [nameInId(operation.object)] : [])));
  return new MoultError("dependency_cycle", `These changes each wait for the next: ${[...names].join(", ")}.`, {
    hint: "Make one of them in a run of its own, or in a timestamped migration.",
  });
}

/** One topological sort. Of the operations that are free to run, the earliest given goes first. */
export function order(operations: readonly Operation[]): Ordered[] {
  return new Sorter(operations).sort();
}
