import { Glyph } from "./family";
import { lowBits, Plane, WINDOW } from "./plane";
import { LARGEST, Shape } from "./shape";

/** A smaller component costs more to place than matching can save. */
const SMALLEST: i32 = 8;

/** The bytes of a run: its start, end and row. */
const RUN: usize = 12;

/** Lifts 8-connected components off a plane by flood filling, a run of pixels at a time. */
class Lifter {
  private capacity: usize = 1024 * RUN;
  private runs: usize = heap.alloc(1024 * RUN);
  private used: usize = 0;
  readonly glyphs: Glyph[] = [];
  /** How many of the lifted runs were no glyph's. */
  wasted: i32 = 0;

  constructor(private readonly plane: Plane) {}

  liftRow(y: i32): void {
    const plane = this.plane;
    for (let x = 0; x < plane.width; ) {
      const ink = plane.window(x, y) & lowBits(min(WINDOW, plane.width - x));
      if (ink === 0) x += WINDOW;
      else this.lift(x + <i32>ctz(ink), y);
    }
  }

  /** Erases the component whose top row has this pixel, and keeps it if it is of a glyph's size. */
  private lift(x: i32, y: i32): void {
    this.used = 0;
    this.takeRun(x, y);
    let left = x;
    let right = x;
    let bottom = y;
    for (let next: usize = 0; next < this.used; next += RUN) {
      const start = load<i32>(this.runs + next);
      const end = load<i32>(this.runs + next, 4);
      const row = load<i32>(this.runs + next, 8);
      left = min(left, start);
      right = max(right, end);
      bottom = max(bottom, row + 1);
      this.takeRuns(start - 1, end + 1, row - 1);
      this.takeRuns(start - 1, end + 1, row + 1);
    }
    const size = max(right - left, bottom - y);
    if (size > LARGEST || size < SMALLEST) {
      this.wasted += <i32>(this.used / RUN);
      return;
    }
    const plane = new Plane(right - left, bottom - y, 0);
    for (let run = this.runs; run < this.runs + this.used; run += RUN) {
      plane.invertRun(load<i32>(run) - left, load<i32>(run, 4) - left, load<i32>(run, 8) - y);
    }
    this.glyphs.push(new Glyph(new Shape(plane), left, y));
  }

  @inline private takeRuns(start: i32, end: i32, y: i32): void {
    for (let x = start; x < end; ) {
      const ink = this.plane.window(x, y) & lowBits(min(WINDOW, end - x));
      x = ink === 0 ? x + WINDOW : this.takeRun(x + <i32>ctz(ink), y);
    }
  }

  /** Moves the run that has this pixel from the plane to the list, and returns its end. */
  private takeRun(x: i32, y: i32): i32 {
    const plane = this.plane;
    let start = x;
    let end = x;
    for (let step = 32; step === 32; start -= step) step = <i32>clz(~(<u32>plane.window(start - 32, y)));
    for (let step = 32; step === 32; end += step) step = <i32>ctz(~(<u32>plane.window(end, y)));
    plane.invertRun(start, end, y);
    if (this.used === this.capacity) {
      this.capacity *= 2;
      this.runs = heap.realloc(this.runs, this.capacity);
    }
    const run = this.runs + this.used;
    store<i32>(run, start);
    store<i32>(run, end, 4);
    store<i32>(run, y, 8);
    this.used += RUN;
    return end;
  }
}

/** Erases the page. Returns its components of a glyph's size, or gives up with none if they are a small part of it. */
export function findGlyphs(page: Plane): Glyph[] {
  const runs = page.countRuns();
  const lifter = new Lifter(page);
  for (let y = 0; y < page.height; y++) {
    lifter.liftRow(y);
    if (lifter.wasted > runs - runs / 8) return [];
  }
  return lifter.glyphs;
}
