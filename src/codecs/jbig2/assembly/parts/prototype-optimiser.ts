// Flips the pixels of a prototype where that makes it and its members cheaper to code.

import { plainCosts, refinedCosts } from "./cost-model";
import { lowBits, PaddedBitmap, STEP } from "./padded-bitmap";
import { OWN_BITS, ownPattern } from "./refinement-encoder";
import { Shape, scratch } from "./shape";
import { SymbolClass } from "./symbol-class";

/** This many cells surround the class's extent, so that no neighbour of a pixel is out of bounds. */
const BORDER: i32 = 4;
const MAX_CELLS: i32 = 1 << 14;
const PATTERNS: i32 = 1 << OWN_BITS;
/** The bytes of a cell's histogram, and of the costs for one neighbourhood of the reference. */
const ROW: i32 = 2 * PATTERNS;
/** More members than this tell nothing new. */
const MAX_MEMBERS: i32 = 64;

/** For each cell, how many members have each pattern of their own pixels there. */
const histograms = heap.alloc(ROW * MAX_CELLS);
/** For each cell, the prototype's part of the refinement event, and the plain event. */
const neighbourhoods = heap.alloc(2 * MAX_CELLS);
const plainEvents = heap.alloc(2 * MAX_CELLS);
/** For each bit of those two, the offset from a pixel to the cell in which it is that bit. */
const neighbours = new StaticArray<i32>(9);
const followers = new StaticArray<i32>(13);

function setStride(stride: i32): void {
  for (let bit = 0; bit < 9; bit++) neighbours[bit] = (1 - bit / 3) * stride + 1 - (bit % 3);
  for (let bit = 0; bit < 13; bit++)
    followers[bit] = bit < 3 ? 2 * stride + 1 - bit : bit < 8 ? stride + 5 - bit : 12 - bit;
}

/** Every member starts out counted as plain white, which is the first pattern. */
function tally(shape: Shape, origin: i32, stride: i32): void {
  scratch.xor(shape.bitmap, 0, 0);
  for (let x = -1; x <= shape.width; x += STEP) {
    const mask = lowBits(min(STEP, shape.width + 1 - x));
    let above: u64 = 0;
    for (let y = 0; y <= shape.height; y++) {
      const own = scratch.window(x - 1, y);
      const some = own | above;
      for (let busy = (some | (some >> 1) | (above >> 2)) & mask; busy !== 0; busy &= busy - 1) {
        const i = ctz(busy);
        const cell = histograms + ROW * (origin + y * stride + x + <i32>i);
        const count = cell + 2 * inline.always(ownPattern(above, own, i));
        store<i16>(count, load<i16>(count) + 1);
        store<i16>(cell, load<i16>(cell) - 1);
      }
      above = own;
    }
  }
  scratch.xor(shape.bitmap, 0, 0);
}

function flip(cell: i32): void {
  for (let bit = 0; bit < 9; bit++) {
    const at = neighbourhoods + 2 * (cell + unchecked(neighbours[bit]));
    store<u16>(at, load<u16>(at) ^ (1 << (<u16>bit)));
  }
  for (let bit = 0; bit < 13; bit++) {
    const at = plainEvents + 2 * (cell + unchecked(followers[bit]));
    store<u16>(at, load<u16>(at) ^ (1 << (<u16>bit)));
  }
}

/** How much more everything would cost with this pixel flipped. */
function costOfFlip(cell: i32): i32 {
  let sums = i32x4.splat(0);
  for (let bit = 0; bit < 9; bit++) {
    const other = cell + unchecked(neighbours[bit]);
    const around = <i32>load<u16>(neighbourhoods + 2 * other);
    const before = refinedCosts + ROW * around;
    const after = refinedCosts + ROW * (around ^ (1 << bit));
    for (let i = 0; i < ROW; i += 16) {
      const change = i16x8.sub(v128.load(after + i), v128.load(before + i));
      sums = i32x4.add(sums, i32x4.dot_i16x8_s(change, v128.load(histograms + ROW * other + i)));
    }
  }
  let cost = 0;
  for (let bit = 0; bit < 13; bit++) {
    const event = <i32>load<u16>(plainEvents + 2 * (cell + unchecked(followers[bit])));
    cost += <i32>load<i16>(plainCosts + 2 * (event ^ (1 << bit))) - <i32>load<i16>(plainCosts + 2 * event);
  }
  return (
    cost +
    i32x4.extract_lane(sums, 0) +
    i32x4.extract_lane(sums, 1) +
    i32x4.extract_lane(sums, 2) +
    i32x4.extract_lane(sums, 3)
  );
}

/** The pixel of a neighbourhood, and the four that share a side with it. */
const CROSS: i32 = 0b010111010;

function sweepRow(first: i32, count: i32): void {
  for (let cell = first; cell < first + count; cell++) {
    const cross = <i32>load<u16>(neighbourhoods + 2 * cell) & CROSS;
    if (cross !== 0 && cross !== CROSS && costOfFlip(cell) < 0) flip(cell);
  }
}

export function optimisePrototype(symbolClass: SymbolClass): void {
  const box = symbolClass.extent();
  const stride = box.width + 2 * BORDER;
  const cells = stride * (box.height + 2 * BORDER);
  const members = min(symbolClass.members.length, MAX_MEMBERS);
  if (members < 2 || cells > MAX_CELLS) return;
  setStride(stride);
  memory.fill(histograms, 0, ROW * cells);
  memory.fill(neighbourhoods, 0, 2 * cells);
  memory.fill(plainEvents, 0, 2 * cells);
  for (let cell = 0; cell < cells; cell++) store<i16>(histograms + ROW * cell, members);
  const origin = (BORDER - box.top) * stride + BORDER - box.left;
  for (let i = 0; i < members; i++) {
    const glyph = symbolClass.members[<i32>((<i64>i * symbolClass.members.length) / members)];
    tally(glyph.shape, origin + glyph.match.top * stride + glyph.match.left, stride);
  }
  const prototype = symbolClass.prototype;
  for (let y = 0; y < prototype.height; y++) {
    for (let x = 0; x < prototype.width; x++) if (prototype.bitmap.window(x, y) & 1) flip(origin + y * stride + x);
  }
  for (let y = 0; y < box.height; y++) sweepRow((y + BORDER) * stride + BORDER, box.width);
  const bitmap = new PaddedBitmap(box.width, box.height, 0);
  for (let y = 0; y < box.height; y++) {
    for (let x = 0; x < box.width; x++) {
      bitmap.invert(x, y, (load<u16>(neighbourhoods + 2 * ((y + BORDER) * stride + BORDER + x)) >> 4) & 1);
    }
  }
  symbolClass.adopt(bitmap, box);
}
