/** Codes the answer to "is the value this?", given the value where the caller knows it, and returns that answer. */
type Ask = (isEqual: boolean) => boolean;

/** A grid of numbers, each coded relative to the least of its neighbours (T.800 B.10.2). It serves both directions. */
export class TagTree {
  private readonly widths: number[] = [];
  private readonly starts: number[] = [];
  /** For each node, the least value that it can still have. */
  private readonly floors: Int32Array;
  private readonly isKnown: Uint8Array;
  /** Each node's value, which only a writer knows. */
  private values?: Int32Array;

  constructor(width: number, height: number) {
    let count = 0;
    for (let across = width, down = height; ; across = (across + 1) >> 1, down = (down + 1) >> 1) {
      this.widths.push(across);
      this.starts.push(count);
      count += across * down;
      if (across * down <= 1) break;
    }
    this.floors = new Int32Array(count);
    this.isKnown = new Uint8Array(count);
  }

  private node(level: number, x: number, y: number): number {
    return this.starts[level] + (y >> level) * this.widths[level] + (x >> level);
  }

  /** Sets a leaf, for writing. A leaf that is never set is larger than any limit. */
  set(x: number, y: number, value: number): void {
    this.values ??= new Int32Array(this.floors.length).fill(2 ** 30);
    for (let level = 0; level < this.widths.length; level++) {
      const node = this.node(level, x, y);
      this.values[node] = Math.min(this.values[node], value);
    }
  }

  /** Codes a leaf as far as `limit`. Returns its value, or at least `limit` if it is not below that. */
  code(x: number, y: number, limit: number, ask: Ask): number {
    let floor = 0;
    for (let level = this.widths.length - 1; level >= 0 && floor < limit; level--) {
      const node = this.node(level, x, y);
      floor = Math.max(floor, this.floors[node]);
      while (floor < limit && !this.isKnown[node]) {
        if (ask(this.values?.[node] === floor)) this.isKnown[node] = 1;
        else floor++;
      }
      this.floors[node] = floor;
    }
    return floor;
  }
}
