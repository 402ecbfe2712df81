import type { Sortable } from "./operation.js";

/** Opens once all the operations that it waits for have run. One gate per id keeps the graph linear in size. */
export interface Gate {
  holders: Node[];
  pending: number;
  waiting: { node: Node; soft: boolean }[];
}

export interface Node {
  operation: Sortable;
  index: number;
  /** The gates that stay shut until it has run, and those that it waits at. */
  holds: Gate[];
  waits: Gate[];
  hardWaits: number;
  softWaits: number;
  /** The ids that it destroys and a later operation creates again. */
  dropsForNow: string[];
  done: boolean;
}

const newGate = (): Gate => ({ holders: [], pending: 0, waiting: [] });

class Gates {
  private readonly byId = new Map<string, Gate>();

  hold(ids: readonly string[] | undefined, node: Node): void {
    for (const id of ids ?? []) {
      let gate = this.byId.get(id);
      if (!gate) {
        gate = newGate();
        this.byId.set(id, gate);
      }
      if (gate.holders.at(-1) !== node) hold(gate, node);
    }
  }

  has(id: string): boolean {
    return this.byId.has(id);
  }

  wait(ids: readonly string[] | undefined, node: Node, soft = false): void {
    if (!ids || this.byId.size === 0) return;
    for (const id of new Set(ids)) {
      const gate = this.byId.get(id);
      if (gate) wait(gate, node, soft);
    }
  }
}

function hold(gate: Gate, node: Node): void {
  gate.holders.push(node);
  gate.pending += 1;
  node.holds.push(gate);
}

function wait(gate: Gate, node: Node, soft: boolean): void {
  // A node that holds the gate would wait for itself, so it waits for each of the other holders instead.
  if (node.holds.includes(gate)) {
    for (const other of gate.holders) if (other.operation.object !== node.operation.object) follow(other, node, soft);
    return;
  }
  gate.waiting.push({ node, soft });
  node.waits.push(gate);
  if (soft) node.softWaits += 1;
  else node.hardWaits += 1;
}

function follow(earlier: Node, later: Node, soft: boolean): void {
  const gate = newGate();
  hold(gate, earlier);
  wait(gate, later, soft);
}

/** For each id the order is: what releases it, what destroys it, what creates it, and what depends on it. */
export function buildGraph(operations: readonly Sortable[]): Node[] {
  const nodes = operations.map(
    (operation, index): Node => ({
      operation,
      index,
      holds: [],
      waits: [],
      hardWaits: 0,
      softWaits: 0,
      dropsForNow: [],
      done: false,
    }),
  );
  const nodeOf = new Map(nodes.map((node) => [node.operation, node]));
  const [released, destroyed, created] = [new Gates(), new Gates(), new Gates()];
  for (const node of nodes) {
    released.hold(node.operation.releases, node);
    destroyed.hold(node.operation.destroys, node);
    created.hold(node.operation.creates, node);
  }
  for (const node of nodes) {
    const { destroys = [], creates = [], dependsOn, weaklyDependsOn, follows } = node.operation;
    released.wait(destroys, node);
    destroyed.wait(creates, node);
    created.wait(dependsOn, node);
    created.wait(weaklyDependsOn, node, true);
    const previous = follows && nodeOf.get(follows);
    if (previous) follow(previous, node, false);
    node.dropsForNow = destroys.filter((id) => created.has(id) && !creates.includes(id));
  }
  return nodes;
}
