import { Extent, lowBits, PaddedBitmap, WINDOW } from "./padded-bitmap";
import { distance, FRAME, MAX_GLYPH_SIDE, OVERHANG, PROTOTYPE_MARGIN, Shape } from "./shape";

/** A way to code a glyph: against this class's prototype, on which its corner lies at `left`, `top`. */
export class Match {
  symbolClass: SymbolClass | null = null;
  left: i32 = 0;
  top: i32 = 0;
  distance: i32 = 0;

  /** Four directions in a row give the steps left, up, right and down. */
  static stepX(direction: i32): i32 {
    return direction & 1 ? 0 : (direction & 2) - 1;
  }

  static stepY(direction: i32): i32 {
    return direction & 1 ? (direction & 2) - 1 : 0;
  }

  set(symbolClass: SymbolClass | null, left: i32, top: i32, distance: i32): void {
    this.symbolClass = symbolClass;
    this.left = left;
    this.top = top;
    this.distance = distance;
  }

  copy(other: Match): void {
    this.set(other.symbolClass, other.left, other.top, other.distance);
  }

  /** Moves the glyph a pixel at a time for as long as it fits better. */
  align(glyph: Shape): void {
    const prototype = (<SymbolClass>this.symbolClass).prototype;
    for (let direction = 0, failures = 0; failures < 4 && this.distance > 0; failures++, direction++) {
      const left = this.left + Match.stepX(direction);
      const top = this.top + Match.stepY(direction);
      const moved = distance(glyph, prototype, left, top, this.distance);
      if (moved < this.distance) {
        this.set(this.symbolClass, left, top, moved);
        failures = -1;
      }
    }
  }
}

/** A connected component, and where it lies on the page. */
export class GlyphComponent {
  readonly match: Match = new Match();
  /** While its class is reviewed, these hold the best match elsewhere, and whether that is better. */
  readonly other: Match = new Match();
  leaving: bool = false;

  constructor(
    readonly shape: Shape,
    readonly x: i32,
    readonly y: i32,
  ) {}
}

const votes = heap.alloc(4 * (FRAME + 1) * FRAME);

/** Adds 1 where a run starts and takes 1 where it ends, so that a running sum counts the ink. */
function vote(shape: Shape, origin: usize, stride: i32): void {
  for (let x = 0; x < shape.width; x += WINDOW) {
    const mask = lowBits(min(WINDOW, shape.width - x));
    for (let y = 0; y < shape.height; y++) {
      const row = shape.bitmap.window(x, y) & mask;
      for (let edges = row ^ (row << 1), step = 1; edges !== 0; edges &= edges - 1, step = -step) {
        const cell = origin + 4 * (y * stride + x + <i32>ctz(edges));
        store<i32>(cell, load<i32>(cell) + step);
      }
    }
  }
}

/** A symbol class holds glyphs that are alike, and the prototype from which each is refined. */
export class SymbolClass {
  members: GlyphComponent[] = [];
  prototype: Shape;
  /** Whether members have come or gone since the prototype was averaged. */
  changed: bool = false;

  constructor(first: GlyphComponent) {
    const bitmap = new PaddedBitmap(first.shape.width, first.shape.height, PROTOTYPE_MARGIN);
    bitmap.xor(first.shape.bitmap, 0, 0);
    this.prototype = new Shape(bitmap);
    first.match.set(this, 0, 0, 0);
    this.members.push(first);
  }

  /** A class of one white pixel, with no members. */
  static spare(): SymbolClass {
    const symbolClass = new SymbolClass(new GlyphComponent(new Shape(new PaddedBitmap(1, 1, 0)), 0, 0));
    symbolClass.members = [];
    return symbolClass;
  }

  /** Takes a glyph whose match is already this class. */
  join(glyph: GlyphComponent): void {
    this.members.push(glyph);
    this.changed = true;
  }

  /** The rectangle that the prototype and all members cover. */
  extent(): Extent {
    const box = new Extent();
    box.include(0, 0, this.prototype.width, this.prototype.height);
    for (let i = 0; i < this.members.length; i++) {
      const glyph = this.members[i];
      box.include(glyph.match.left, glyph.match.top, glyph.shape.width, glyph.shape.height);
    }
    return box;
  }

  /** Sets each pixel of the prototype by a majority vote of the members. */
  average(): void {
    const members = this.members;
    const box = this.extent();
    const stride = box.width + 1;
    this.changed = false;
    memory.fill(votes, 0, 4 * stride * box.height);
    for (let i = 0; i < members.length; i++) {
      const match = members[i].match;
      vote(members[i].shape, votes + 4 * ((match.top - box.top) * stride + match.left - box.left), stride);
    }
    const bitmap = new PaddedBitmap(box.width, box.height, 0);
    for (let y = 0; y < box.height; y++) {
      for (let x = 0, sum = 0; x < box.width; x++) {
        sum += load<i32>(votes + 4 * (y * stride + x));
        // A tie follows the row above, which is cheap to code.
        const ink =
          2 * sum === members.length ? y > 0 && (bitmap.window(x, y - 1) & 1) !== 0 : 2 * sum > members.length;
        if (ink) bitmap.invert(x, y, 1);
      }
    }
    this.adopt(bitmap, box);
  }

  /**
   * Makes the ink of a bitmap the prototype, if no member then sticks out too far. The bitmap covers `box`, the extent.
   */
  adopt(bitmap: PaddedBitmap, box: Extent): void {
    const ink = bitmap.ink();
    if (ink.isEmpty || max(ink.width, ink.height) > MAX_GLYPH_SIDE) return;
    if (max(max(ink.left, ink.top), max(bitmap.width - ink.right, bitmap.height - ink.bottom)) > OVERHANG) return;
    this.prototype = new Shape(bitmap.crop(ink.left, ink.top, ink.width, ink.height, PROTOTYPE_MARGIN));
    for (let i = 0; i < this.members.length; i++) {
      const match = this.members[i].match;
      match.left -= box.left + ink.left;
      match.top -= box.top + ink.top;
    }
  }
}
