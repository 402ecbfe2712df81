/** Gives its numbers back smallest first. */
export class Heap {
  private readonly items: number[] = [];

  push(value: number): void {
    let at = this.items.length;
    while (at > 0) {
      const parent = (at - 1) >> 1;
      if (this.at(parent) <= value) break;
      this.items[at] = this.at(parent);
      at = parent;
    }
    this.items[at] = value;
  }

  pop(): number | undefined {
    const smallest = this.items[0];
    const value = this.items.pop();
    if (value === undefined || this.items.length === 0) return smallest;
    let at = 0;
    for (;;) {
      const left = 2 * at + 1;
      const child = this.at(left + 1) < this.at(left) ? left + 1 : left;
      if (this.at(child) >= value) break;
      this.items[at] = this.at(child);
      at = child;
    }
    this.items[at] = value;
    return smallest;
  }

  private at(index: number): number {
    return this.items[index] ?? Number.POSITIVE_INFINITY;
  }
}
