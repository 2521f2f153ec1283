import { MemoryBlock, PADDING, PaddedPlane } from "./structs";

/** The measurements of one connected component. The sums run over the sides of its outline. */
@unmanaged
class ComponentRecord {
  /** The bytes from the plane's origin to one of its pixels. */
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
  /** The sum of the distances from the background just outside. */
  surround: f32;
}

const UNSEEN: u8 = 255;
const SEEN: u8 = 254;

/** The address after the queue of the flood fill that is running. Only assertions read it. */
let queueEnd: usize = 0;

function openQueue(block: MemoryBlock): usize {
  queueEnd = block.origin + block.bytes;
  return block.origin;
}

function visit(at: usize, to: u8, tail: usize): usize {
  if (load<u8>(at) !== UNSEEN) return tail;
  assert(tail + 4 <= queueEnd);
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

/** Replaces a front of pixels by the next, so that even a component as large as the page touches little memory. */
function advance(queue: usize, end: usize, stride: usize, to: u8): usize {
  const bytes = spread(queue, end, stride, to) - end;
  for (let i: usize = 0; i < bytes; i += 4) store<usize>(queue + i, load<usize>(end + i));
  return queue + bytes;
}

/** Returns what one side of an outline adds to a component's sides, steps, peaks and surround. */
function sideAt(distance: usize, peak: usize, outwards: isize, reach: isize): v128 {
  const far = reach * outwards;
  const inside = max<i32>(load<u8>(distance), load<u8>(distance - far));
  const outside = min<i32>(load<u8>(distance + outwards), load<u8>(distance + outwards + far));
  const step = max(inside - outside, 0);
  return i32x4(1, step * step, load<u8>(peak), min<i32>(outside, load<u8>(distance + outwards + 2 * far)));
}

function describe(
  component: ComponentRecord,
  mask: PaddedPlane,
  distance: PaddedPlane,
  peak: PaddedPlane,
  reach: i32,
  queue: usize,
  end: usize,
): void {
  const stride = mask.stride;
  component.area += <u32>(end - queue) >> 2;
  for (let head = queue; head < end; head += 4) {
    const at = load<usize>(head);
    const i = <u32>(at - mask.origin);
    assert(i < <u32>(mask.height * stride));
    const level = distance.origin + i;
    const top = peak.origin + i;
    let sums = i32x4.splat(0);
    if (!load<u8>(at - 1)) sums = inline.always(sideAt(level, top, -1, reach));
    if (!load<u8>(at + 1)) sums = i32x4.add(sums, inline.always(sideAt(level, top, 1, reach)));
    if (!load<u8>(at - stride)) sums = i32x4.add(sums, inline.always(sideAt(level, top, -stride, reach)));
    if (!load<u8>(at + stride)) sums = i32x4.add(sums, inline.always(sideAt(level, top, stride, reach)));
    if (!v128.any_true(sums)) continue;
    component.sides += i32x4.extract_lane(sums, 0);
    component.steps += <f32>i32x4.extract_lane(sums, 1);
    component.peaks += <f32>i32x4.extract_lane(sums, 2);
    component.surround += <f32>i32x4.extract_lane(sums, 3);
    const y = i / stride;
    const x = i - y * stride;
    component.left = min(component.left, x);
    component.right = max(component.right, x + 1);
    component.top = min(component.top, y);
    component.bottom = max(component.bottom, y + 1);
  }
}

/** The arguments of `measureComponents`. */
@unmanaged
class MeasureArguments {
  /** Its padding must be clear. The pixels that have been measured become 254. */
  mask: PaddedPlane;
  distance: PaddedPlane;
  peak: PaddedPlane;
  /** The step across an outline is measured over this many pixels to each side. */
  reach: i32;
  /** The row at which the search starts. */
  top: i32;
  /** Receives as many `ComponentRecord`s as fit. */
  records: MemoryBlock;
  /** Four bytes for each pixel of the mask. */
  queue: MemoryBlock;
}

/** Writes a record for each 8-connected component that has not been measured yet, and returns how many it wrote. */
export function measureComponents(args: MeasureArguments): i32 {
  const mask = args.mask;
  const distance = args.distance;
  const peak = args.peak;
  const reach = args.reach;
  const top = args.top;
  assert(distance.matches(mask) && peak.matches(mask) && 2 * reach < PADDING);
  const records = args.records.origin;
  const capacity = <i32>(args.records.bytes / offsetof<ComponentRecord>());
  const queue = openQueue(args.queue);
  let count = 0;
  const end = mask.row(mask.height);
  for (let at = mask.row(top); at < end && count < capacity; ) {
    const unseen = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(<i8>UNSEEN)));
    if (unseen) {
      const seed = at + ctz(unseen);
      const component = changetype<ComponentRecord>(records + offsetof<ComponentRecord>() * count++);
      memory.fill(changetype<usize>(component), 0, offsetof<ComponentRecord>());
      component.seed = <u32>(seed - mask.origin);
      component.left = component.top = u32.MAX_VALUE;
      for (let front = visit(seed, SEEN, queue); front > queue; front = advance(queue, front, mask.stride, SEEN)) {
        describe(component, mask, distance, peak, reach, queue, front);
      }
    } else {
      at += 16;
    }
  }
  return count;
}

function erase(seed: usize, queue: usize, stride: usize): void {
  let front = visit(seed, 0, queue);
  while (front > queue) front = advance(queue, front, stride, 0);
}

/** Clears the components that hold `seeds`, which are 32-bit counts of the bytes from the origin to a pixel. */
export function eraseComponents(mask: PaddedPlane, seeds: MemoryBlock, queueBlock: MemoryBlock): void {
  const queue = openQueue(queueBlock);
  for (let at = seeds.origin, end = at + seeds.bytes; at < end; at += 4) {
    assert(load<usize>(at) < <usize>(mask.height * mask.stride));
    erase(mask.origin + load<usize>(at), queue, mask.stride);
  }
}

/** Clears the components that reach into a box, and returns how many they were. */
export function eraseTouching(
  mask: PaddedPlane,
  left: i32,
  top: i32,
  width: i32,
  height: i32,
  block: MemoryBlock,
): i32 {
  assert(left >= 0 && top >= 0 && left + width <= mask.width && top + height <= mask.height);
  const queue = openQueue(block);
  let count = 0;
  for (let y = top; y < top + height; y++) {
    for (let at = mask.row(y) + left, end = at + width; at < end; at++) {
      if (!load<u8>(at)) continue;
      erase(at, queue, mask.stride);
      count++;
    }
  }
  return count;
}
