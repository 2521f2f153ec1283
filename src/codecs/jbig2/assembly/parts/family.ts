import { Box, lowBits, Plane, WINDOW } from "./plane";
import { distance, FRAME, LARGEST, OVERHANG, PROTOTYPE_MARGIN, Shape } from "./shape";

/** A way to code a glyph: against this family's prototype, on which its corner lies at `left`, `top`. */
export class Match {
  family: Family | null = null;
  left: i32 = 0;
  top: i32 = 0;
  distance: i32 = 0;

  /** Four turns give the steps left, up, right and down. */
  static stepX(turn: i32): i32 {
    return turn & 1 ? 0 : (turn & 2) - 1;
  }

  static stepY(turn: i32): i32 {
    return turn & 1 ? (turn & 2) - 1 : 0;
  }

  set(family: Family | null, left: i32, top: i32, distance: i32): void {
    this.family = family;
    this.left = left;
    this.top = top;
    this.distance = distance;
  }

  copy(other: Match): void {
    this.set(other.family, other.left, other.top, other.distance);
  }

  /** Moves the glyph a pixel at a time for as long as it fits better. */
  align(glyph: Shape): void {
    const prototype = (<Family>this.family).prototype;
    for (let turn = 0, failures = 0; failures < 4 && this.distance > 0; failures++, turn++) {
      const left = this.left + Match.stepX(turn);
      const top = this.top + Match.stepY(turn);
      const moved = distance(glyph, prototype, left, top, this.distance);
      if (moved < this.distance) {
        this.set(this.family, left, top, moved);
        failures = -1;
      }
    }
  }
}

/** A connected piece of ink, and where it lies on the page. */
export class Glyph {
  readonly match: Match = new Match();
  /** While its family is reviewed: the best match elsewhere, and whether that is better. */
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
      const row = shape.plane.window(x, y) & mask;
      for (let edges = row ^ (row << 1), step = 1; edges !== 0; edges &= edges - 1, step = -step) {
        const cell = origin + 4 * (y * stride + x + <i32>ctz(edges));
        store<i32>(cell, load<i32>(cell) + step);
      }
    }
  }
}

/** Glyphs that are alike, and the prototype from which each is refined. */
export class Family {
  members: Glyph[] = [];
  prototype: Shape;
  /** Whether members have come or gone since the prototype was averaged. */
  changed: bool = false;

  constructor(founder: Glyph) {
    const plane = new Plane(founder.shape.width, founder.shape.height, PROTOTYPE_MARGIN);
    plane.toggle(founder.shape.plane, 0, 0);
    this.prototype = new Shape(plane);
    founder.match.set(this, 0, 0, 0);
    this.members.push(founder);
  }

  /** A family of one white pixel, with no members. */
  static spare(): Family {
    const family = new Family(new Glyph(new Shape(new Plane(1, 1, 0)), 0, 0));
    family.members = [];
    return family;
  }

  /** Takes a glyph whose match is already this family. */
  join(glyph: Glyph): void {
    this.members.push(glyph);
    this.changed = true;
  }

  /** What the prototype and all members cover. */
  extent(): Box {
    const box = new Box();
    box.include(0, 0, this.prototype.width, this.prototype.height);
    for (let i = 0; i < this.members.length; i++) {
      const glyph = this.members[i];
      box.include(glyph.match.left, glyph.match.top, glyph.shape.width, glyph.shape.height);
    }
    return box;
  }

  /** Makes the prototype what most members have. */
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
    const plane = new Plane(box.width, box.height, 0);
    for (let y = 0; y < box.height; y++) {
      for (let x = 0, sum = 0; x < box.width; x++) {
        sum += load<i32>(votes + 4 * (y * stride + x));
        // A tie follows the row above, which is cheap to code.
        const ink = 2 * sum === members.length ? y > 0 && (plane.window(x, y - 1) & 1) !== 0 : 2 * sum > members.length;
        if (ink) plane.invert(x, y, 1);
      }
    }
    this.adopt(plane, box);
  }

  /** Makes the ink of a plane the prototype, if no member then sticks out too far. The plane covers `box`, the extent. */
  adopt(plane: Plane, box: Box): void {
    const ink = plane.ink();
    if (ink.isEmpty || max(ink.width, ink.height) > LARGEST) return;
    if (max(max(ink.left, ink.top), max(plane.width - ink.right, plane.height - ink.bottom)) > OVERHANG) return;
    this.prototype = new Shape(plane.crop(ink.left, ink.top, ink.width, ink.height, PROTOTYPE_MARGIN));
    for (let i = 0; i < this.members.length; i++) {
      const match = this.members[i].match;
      match.left -= box.left + ink.left;
      match.top -= box.top + ink.top;
    }
  }
}
