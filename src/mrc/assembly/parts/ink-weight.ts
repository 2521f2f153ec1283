import { MemoryBlock, PaddedPlane } from "./structs";

/** For each level of `clearness`: how many pixels have it, and the sums of their levels in the three planes. */
const HISTOGRAM = memory.data(16 * 256, 16);

/** The arguments of `weighInk`. */
@unmanaged
class WeighArguments {
  scan: PaddedPlane;
  result: PaddedPlane;
  /** The result without its ink. */
  under: PaddedPlane;
  /** The mask of the pixels that count. */
  written: PaddedPlane;
  /** It is highest where the paper is clearest. */
  clearness: PaddedPlane;
  /** The side of a block in pixels. */
  size: i32;
  /** The share of a block's pixels that give the level of its paper. */
  paperShare: f32;
  /** Receives four floats a block: the pixels that count, and their summed darkness in each of the three planes. */
  to: MemoryBlock;
}

/** Fills the histogram from every other row of a block, and returns the sum of its bins. */
function countBlock(args: WeighArguments, left: i32, top: i32): v128 {
  const scan = args.scan.origin;
  const result = args.result.origin;
  const under = args.under.origin;
  const clearness = args.clearness.origin;
  const written = args.written;
  const width = min(args.size, written.width - left);
  let total = i32x4.splat(0);
  for (let y = top; y < min(top + args.size, written.height); y += 2) {
    for (let x = 0, row = <usize>(y * written.stride + left); x < width; x += 16) {
      let bits = i8x16.bitmask(v128.load(written.origin + row + x)) & ((1 << min(width - x, 16)) - 1);
      for (; bits; bits &= bits - 1) {
        const i = row + x + ctz(bits);
        const bin = HISTOGRAM + 16 * <usize>load<u8>(clearness + i);
        const pixel = i32x4(1, load<u8>(scan + i), load<u8>(result + i), load<u8>(under + i));
        v128.store(bin, i32x4.add(v128.load(bin), pixel));
        total = i32x4.add(total, pixel);
      }
    }
  }
  return total;
}

/** Sums, in each block, how much darker the written pixels are than the clearest of them. */
export function weighInk(args: WeighArguments): void {
  const scan = args.scan;
  const size = args.size;
  assert(args.result.matches(scan) && args.under.matches(scan));
  assert(args.written.matches(scan) && args.clearness.matches(scan));
  let to = args.to.take(16 * ((scan.width + size - 1) / size) * ((scan.height + size - 1) / size));
  for (let top = 0; top < scan.height; top += size) {
    for (let left = 0; left < scan.width; left += size, to += 16) {
      const all = f32x4.convert_i32x4_s(countBlock(args, left, top));
      const count = f32x4.extract_lane(all, 0);
      let paper = f32x4.splat(0);
      for (let bin = HISTOGRAM + 16 * 255; f32x4.extract_lane(paper, 0) < args.paperShare * count; bin -= 16) {
        paper = f32x4.add(paper, f32x4.convert_i32x4_s(v128.load(bin)));
      }
      const darkness = f32x4.sub(f32x4.mul(paper, f32x4.splat(count / max(f32x4.extract_lane(paper, 0), 1))), all);
      v128.store(to, f32x4.replace_lane(darkness, 0, count));
      if (count > 0) memory.fill(HISTOGRAM, 0, 16 * 256);
    }
  }
}

/** The arguments of `applyGains`. */
@unmanaged
class GainArguments {
  /** The ink's cells, with their channels interleaved. They are changed in place. */
  ink: MemoryBlock;
  width: i32;
  height: i32;
  channels: i32;
  /** The side of a cell of the ink, in pixels. */
  inkFactor: i32;
  /** The paper's cells, with the same channels. */
  paper: MemoryBlock;
  paperWidth: i32;
  paperFactor: i32;
  /** One float a block, row by row. */
  gains: MemoryBlock;
  columns: i32;
  rows: i32;
  /** The side of a block in pixels. */
  size: i32;
}

/** Returns where a cell's centre lies among the centres of `count` blocks. */
function blockAt(args: GainArguments, cell: i32, count: i32): f32 {
  return min(max(((<f32>cell + 0.5) * <f32>args.inkFactor) / <f32>args.size - 0.5, 0), <f32>(count - 1));
}

function between(first: f32, second: f32, place: f32): f32 {
  return first + (place - floor(place)) * (second - first);
}

/** Multiplies the ink's distance from the paper by gains that vary smoothly from block to block. */
export function applyGains(args: GainArguments): void {
  const channels = args.channels;
  const gains = args.gains.take(4 * args.columns * args.rows);
  let at = args.ink.take(args.width * args.height * channels);
  for (let y = 0; y < args.height; y++) {
    const down = blockAt(args, y, args.rows);
    const upper = gains + 4 * args.columns * <i32>floor(down);
    const lower = gains + 4 * args.columns * <i32>ceil(down);
    const paperRow = ((y * args.inkFactor) / args.paperFactor) * args.paperWidth;
    for (let x = 0; x < args.width; x++) {
      const across = blockAt(args, x, args.columns);
      const left = 4 * <usize>floor(across);
      const right = 4 * <usize>ceil(across);
      const leftGain = between(load<f32>(upper + left), load<f32>(lower + left), down);
      const extra = between(leftGain, between(load<f32>(upper + right), load<f32>(lower + right), down), across) - 1;
      const cell = channels * (paperRow + (x * args.inkFactor) / args.paperFactor);
      for (let from = args.paper.take(cell + channels) + cell, end = at + channels; at < end; at++, from++) {
        const level = <f32>load<u8>(at);
        store<u8>(at, min(max(<i32>(level + extra * (level - <f32>load<u8>(from)) + 0.5), 0), 255));
      }
    }
  }
}
