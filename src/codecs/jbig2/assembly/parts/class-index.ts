import { zeroed } from "./padded-bitmap";
import { distance, MAX_GLYPH_SIDE, Shape, SIGNATURE_BYTES, signatureDistance } from "./shape";
import { Match, SymbolClass } from "./symbol-class";

/** How many classes, the likeliest by their signatures, are compared with a glyph pixel by pixel. */
const SHORTLIST: i32 = 6;
/** A class is not shortlisted if this many of the 256 bits of its signature differ. */
const MAX_SIGNATURE_DISTANCE: i32 = 80;
/** The most prototypes that one search looks at. It keeps the time in proportion on a page with very many classes. */
const MAX_VISITS: i32 = 600;

const SIZES: i32 = MAX_GLYPH_SIDE + 1;

// A node is a signature, a class's area, the class and the next node of that size. Nodes lie together, for the cache.
const AREA: usize = 32;
const CLASS: usize = 36;
const NEXT: usize = 40;
const NODE_BYTES: i32 = 48;

/** Finds the classes whose prototypes are like a glyph. */
export class ClassIndex {
  private readonly firsts: usize = zeroed(4 * SIZES * SIZES);
  private readonly nodes: usize;
  private readonly slots: usize[] = [];
  private readonly listed: StaticArray<usize> = new StaticArray<usize>(SHORTLIST + 1);
  private readonly scores: StaticArray<i32> = new StaticArray<i32>(SHORTLIST + 1);

  constructor(capacity: i32) {
    this.nodes = heap.alloc(capacity * NODE_BYTES);
  }

  add(symbolClass: SymbolClass): void {
    const prototype = symbolClass.prototype;
    const slot = this.firsts + 4 * (prototype.height * SIZES + prototype.width);
    const node = this.nodes + NODE_BYTES * (this.slots.push(slot) - 1);
    memory.copy(node, prototype.signature, SIGNATURE_BYTES);
    store<i32>(node, prototype.area, AREA);
    store<usize>(node, changetype<usize>(symbolClass), CLASS);
    store<usize>(node, load<usize>(slot), NEXT);
    store<usize>(slot, node);
  }

  replaceAll(classes: SymbolClass[]): void {
    while (this.slots.length > 0) store<usize>(this.slots.pop(), 0);
    for (let i = 0; i < classes.length; i++) this.add(classes[i]);
  }

  /** Sets `best` to the nearest class other than `except`, or to none if all differ by `limit` pixels or more. */
  search(glyph: Shape, limit: i32, except: SymbolClass | null, best: Match): void {
    best.set(null, 0, 0, limit);
    const count = this.shortlist(glyph, limit, except);
    for (let i = 0; i < count; i++) {
      const symbolClass = changetype<SymbolClass>(unchecked(this.listed[i]));
      const prototype = symbolClass.prototype;
      if (abs(prototype.area - glyph.area) >= best.distance) continue;
      const left = <i32>nearest(prototype.centreX - glyph.centreX);
      const top = <i32>nearest(prototype.centreY - glyph.centreY);
      const apart = distance(glyph, prototype, left, top, best.distance);
      if (apart < best.distance) best.set(symbolClass, left, top, apart);
    }
    if (best.symbolClass) best.align(glyph);
  }

  private shortlist(glyph: Shape, limit: i32, except: SymbolClass | null): i32 {
    const reachX = 1 + min((glyph.width + 4) >> 4, 4);
    const reachY = 1 + min((glyph.height + 4) >> 4, 4);
    let count = 0;
    let worst = MAX_SIGNATURE_DISTANCE;
    const signature = glyph.signature;
    for (let i = 0, visits = 0; i <= 2 * reachY; i++) {
      // The glyph's own height first, and then those on either side.
      const height = glyph.height + (i & 1 ? -(i + 1) / 2 : i / 2);
      if (height < 1 || height > MAX_GLYPH_SIDE) continue;
      for (let width = max(1, glyph.width - reachX); width <= min(MAX_GLYPH_SIDE, glyph.width + reachX); width++) {
        let node = load<usize>(this.firsts + 4 * (height * SIZES + width));
        for (; node !== 0 && visits++ < MAX_VISITS; node = load<usize>(node, NEXT)) {
          const score = inline.always(signatureDistance(signature, node));
          if (score >= worst || abs(load<i32>(node, AREA) - glyph.area) >= limit) continue;
          const symbolClass = changetype<SymbolClass>(load<usize>(node, CLASS));
          if (symbolClass === except || symbolClass.members.length === 0) continue;
          this.insert(symbolClass, score, count);
          count = min(count + 1, SHORTLIST);
          if (count === SHORTLIST) worst = unchecked(this.scores[SHORTLIST - 1]);
        }
      }
    }
    return count;
  }

  private insert(symbolClass: SymbolClass, score: i32, count: i32): void {
    let place = count;
    for (; place > 0 && this.scores[place - 1] > score; place--) {
      this.scores[place] = this.scores[place - 1];
      this.listed[place] = this.listed[place - 1];
    }
    this.scores[place] = score;
    this.listed[place] = changetype<usize>(symbolClass);
  }
}
