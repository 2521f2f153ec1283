import { lowBits, PaddedBitmap, WINDOW } from "./padded-bitmap";
import { MAX_GLYPH_SIDE, Shape } from "./shape";
import { GlyphComponent } from "./symbol-class";

/** A smaller component costs more to place than matching can save. */
const MIN_GLYPH_SIDE: i32 = 8;

/** The bytes that store a run's start, end and row. */
const RUN_BYTES: usize = 12;

/** Extracts 8-connected components from a bitmap by flood filling, a run of pixels at a time. */
class ComponentExtractor {
  private capacity: usize = 1024 * RUN_BYTES;
  private runs: usize = heap.alloc(1024 * RUN_BYTES);
  private used: usize = 0;
  readonly glyphs: GlyphComponent[] = [];
  /** How many of the extracted runs belonged to no glyph. */
  wasted: i32 = 0;

  constructor(private readonly bitmap: PaddedBitmap) {}

  extractRow(y: i32): void {
    const bitmap = this.bitmap;
    for (let x = 0; x < bitmap.width; ) {
      const ink = bitmap.window(x, y) & lowBits(min(WINDOW, bitmap.width - x));
      if (ink === 0) x += WINDOW;
      else this.extract(x + <i32>ctz(ink), y);
    }
  }

  /** Erases the component whose top row has this pixel, and keeps it if it is of a glyph's size. */
  private extract(x: i32, y: i32): void {
    this.used = 0;
    this.takeRun(x, y);
    let left = x;
    let right = x;
    let bottom = y;
    for (let next: usize = 0; next < this.used; next += RUN_BYTES) {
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
    if (size > MAX_GLYPH_SIDE || size < MIN_GLYPH_SIDE) {
      this.wasted += <i32>(this.used / RUN_BYTES);
      return;
    }
    const bitmap = new PaddedBitmap(right - left, bottom - y, 0);
    for (let run = this.runs; run < this.runs + this.used; run += RUN_BYTES) {
      bitmap.invertRun(load<i32>(run) - left, load<i32>(run, 4) - left, load<i32>(run, 8) - y);
    }
    this.glyphs.push(new GlyphComponent(new Shape(bitmap), left, y));
  }

  @inline private takeRuns(start: i32, end: i32, y: i32): void {
    for (let x = start; x < end; ) {
      const ink = this.bitmap.window(x, y) & lowBits(min(WINDOW, end - x));
      x = ink === 0 ? x + WINDOW : this.takeRun(x + <i32>ctz(ink), y);
    }
  }

  /** Moves the run that has this pixel from the bitmap to the list, and returns its end. */
  private takeRun(x: i32, y: i32): i32 {
    const bitmap = this.bitmap;
    let start = x;
    let end = x;
    for (let step = 32; step === 32; start -= step) step = <i32>clz(~(<u32>bitmap.window(start - 32, y)));
    for (let step = 32; step === 32; end += step) step = <i32>ctz(~(<u32>bitmap.window(end, y)));
    bitmap.invertRun(start, end, y);
    if (this.used === this.capacity) {
      this.capacity *= 2;
      this.runs = heap.realloc(this.runs, this.capacity);
    }
    const run = this.runs + this.used;
    store<i32>(run, start);
    store<i32>(run, end, 4);
    store<i32>(run, y, 8);
    this.used += RUN_BYTES;
    return end;
  }
}

/** Erases the page. Returns its components of a glyph's size, or gives up with none if they are a small part of it. */
export function findGlyphs(page: PaddedBitmap): GlyphComponent[] {
  const runs = page.countRuns();
  const extractor = new ComponentExtractor(page);
  for (let y = 0; y < page.height; y++) {
    extractor.extractRow(y);
    if (extractor.wasted > runs - runs / 8) return [];
  }
  return extractor.glyphs;
}
