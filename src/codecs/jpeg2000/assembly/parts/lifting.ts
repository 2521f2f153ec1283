// The lifting steps of both wavelets (T.800 F.3.8 and F.4.8), without the 9/7's final scaling.
// Rows hold i32 for the reversible 5/3 and f32 for the 9/7. They have slack for one sample before and four after.

const WEIGHTS = memory.data<f32>([-1.586134342059924, -0.052980118572961, 0.882911075530934, 0.443506852043971]);

export function stepCount(reversible: bool): i32 {
  return reversible ? 2 : 4;
}

/** Adds one step of the analysis to `target`, from its two neighbours, or with `undo` takes it away. */
export function liftRow(
  reversible: bool,
  step: i32,
  undo: bool,
  target: usize,
  before: usize,
  after: usize,
  count: i32,
): void {
  const end = usize(4 * count);
  if (reversible) {
    const rounding = i32x4.splat(2 * step);
    const negate = i32x4.splat(undo === (step === 1) ? -1 : 0);
    for (let i: usize = 0; i < end; i += 16) {
      const sum = i32x4.add(i32x4.add(v128.load(before + i), v128.load(after + i)), rounding);
      const change = i32x4.sub(v128.xor(i32x4.shr_s(sum, step + 1), negate), negate);
      v128.store(target + i, i32x4.add(v128.load(target + i), change));
    }
    return;
  }
  const weight = f32x4.splat(load<f32>(WEIGHTS + 4 * step) * (undo ? -1 : 1));
  for (let i: usize = 0; i < end; i += 16) {
    const sum = f32x4.add(v128.load(before + i), v128.load(after + i));
    v128.store(target + i, f32x4.add(v128.load(target + i), f32x4.mul(sum, weight)));
  }
}

/** All the steps along one row of `count` samples, whose even and odd positions lie apart in `low` and `high`. */
export function liftAlong(reversible: bool, undo: bool, low: usize, high: usize, count: i32, startsOdd: bool): void {
  if (count < 2) return;
  const lows = (count + i32(!startsOdd)) >> 1;
  for (let i = 0, steps = stepCount(reversible); i < steps; i++) {
    const step = undo ? steps - 1 - i : i;
    const changesLow = (step & 1) === 1;
    const source = changesLow ? high : low;
    const sources = changesLow ? count - lows : lows;
    store<u32>(source - 4, load<u32>(source));
    store<u32>(source + 4 * sources, load<u32>(source + 4 * sources - 4));
    const before = changesLow === startsOdd ? source : source - 4;
    liftRow(reversible, step, undo, changesLow ? low : high, before, before + 4, count - sources);
  }
}
