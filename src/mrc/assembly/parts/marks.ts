import { Plane } from "./planes";

/** What is known of one connected piece of the mask. The sums run over the sides of its outline. */
@unmanaged
class Mark {
  /** From the plane's origin to one of its pixels. */
  seed: u32;
  area: u32;
  sides: u32;
  left: u32;
  top: u32;
  right: u32;
  bottom: u32;
  /** The sum of the squared steps across the outline. */
  steps: f32;
  /** The sum of the peaks near the outline. */
  peaks: f32;
  /** The sum of the distances from the ground just outside. */
  surround: f32;
}

const UNSEEN: u8 = 255;
const SEEN: u8 = 254;

function visit(at: usize, to: u8, tail: usize): usize {
  if (load<u8>(at) !== UNSEEN) return tail;
  store<u8>(at, to);
  store<usize>(tail, at);
  return tail + 4;
}

/** Changes the neighbours of the listed pixels from `UNSEEN` to `to`, and lists them after the others. */
function spread(queue: usize, end: usize, stride: usize, to: u8): usize {
  let tail = end;
  for (let head = queue; head < end; head += 4) {
    const at = load<usize>(head);
    tail = inline.always(visit(at - 1, to, tail));
    tail = inline.always(visit(at + 1, to, tail));
    for (let row = at - stride; row <= at + stride; row += 2 * stride) {
      tail = inline.always(visit(row - 1, to, tail));
      tail = inline.always(visit(row, to, tail));
      tail = inline.always(visit(row + 1, to, tail));
    }
  }
  return tail;
}

/** Replaces a front of pixels by the next, so that even a mark as large as the page touches little memory. */
function advance(queue: usize, end: usize, stride: usize, to: u8): usize {
  const bytes = spread(queue, end, stride, to) - end;
  for (let i: usize = 0; i < bytes; i += 4) store<usize>(queue + i, load<usize>(end + i));
  return queue + bytes;
}

function addSide(mark: Mark, distance: usize, peak: usize, outwards: isize, reach: isize): void {
  const far = reach * outwards;
  const inside = max<i32>(load<u8>(distance), load<u8>(distance - far));
  const outside = min<i32>(load<u8>(distance + outwards), load<u8>(distance + outwards + far));
  const step = max(inside - outside, 0);
  mark.sides++;
  mark.steps += <f32>(step * step);
  mark.peaks += <f32>load<u8>(peak);
  mark.surround += <f32>min<i32>(outside, load<u8>(distance + outwards + 2 * far));
}

function describe(mark: Mark, mask: Plane, distance: Plane, peak: Plane, reach: i32, queue: usize, end: usize): void {
  const stride = mask.stride;
  mark.area += <u32>(end - queue) >> 2;
  for (let head = queue; head < end; head += 4) {
    const at = load<usize>(head);
    const i = <u32>(at - mask.origin);
    const sides = mark.sides;
    if (!load<u8>(at - 1)) addSide(mark, distance.origin + i, peak.origin + i, -1, reach);
    if (!load<u8>(at + 1)) addSide(mark, distance.origin + i, peak.origin + i, 1, reach);
    if (!load<u8>(at - stride)) addSide(mark, distance.origin + i, peak.origin + i, -stride, reach);
    if (!load<u8>(at + stride)) addSide(mark, distance.origin + i, peak.origin + i, stride, reach);
    if (mark.sides === sides) continue;
    const y = i / stride;
    const x = i - y * stride;
    mark.left = min(mark.left, x);
    mark.right = max(mark.right, x + 1);
    mark.top = min(mark.top, y);
    mark.bottom = max(mark.bottom, y + 1);
  }
}

/**
 * Writes a `Mark` for each piece of the mask that has not been measured yet, from row `top` on, and returns how many:
 * at most `capacity`. The mask's margins must be clear. Measured pixels become 254.
 */
export function measureMarks(
  mask: Plane,
  distance: Plane,
  peak: Plane,
  reach: i32,
  top: i32,
  marks: usize,
  capacity: i32,
  queue: usize,
): i32 {
  let count = 0;
  const end = mask.row(mask.height);
  for (let at = mask.row(top); at < end && count < capacity; ) {
    const unseen = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(<i8>UNSEEN)));
    if (unseen) {
      const seed = at + ctz(unseen);
      const mark = changetype<Mark>(marks + offsetof<Mark>() * count++);
      memory.fill(changetype<usize>(mark), 0, offsetof<Mark>());
      mark.seed = <u32>(seed - mask.origin);
      mark.left = mark.top = u32.MAX_VALUE;
      for (let front = visit(seed, SEEN, queue); front > queue; front = advance(queue, front, mask.stride, SEEN)) {
        describe(mark, mask, distance, peak, reach, queue, front);
      }
    } else {
      at += 16;
    }
  }
  return count;
}

/** Clears the mark that holds the pixel `seed` bytes from the origin. */
export function eraseMark(mask: Plane, seed: usize, queue: usize): void {
  let front = visit(mask.origin + seed, 0, queue);
  while (front > queue) front = advance(queue, front, mask.stride, 0);
}
