// The hidden layer's loops, in which training spends its time. A row has `length` bytes of floats, a multiple of 32.

function addScaled(to: usize, from: usize, length: usize, pixel: u8): void {
  const factor = f32x4.splat(<f32>pixel / 255);
  for (let i: usize = 0; i < length; i += 32) {
    v128.store(to + i, f32x4.add(v128.load(to + i), f32x4.mul(factor, v128.load(from + i))));
    v128.store(to + i, f32x4.add(v128.load(to + i, 16), f32x4.mul(factor, v128.load(from + i, 16))), 16);
  }
}

/** Adds each pixel's row of weights to the units, times the pixel. */
export function forward(units: usize, weights: usize, pixels: usize, count: usize, length: usize): void {
  for (let i: usize = 0; i < count; i++) {
    if (load<u8>(pixels + i)) addScaled(units, weights + i * length, length, load<u8>(pixels + i));
  }
}

/** Adds the changes to each pixel's row of weights, times the pixel. */
export function backward(changes: usize, weights: usize, pixels: usize, count: usize, length: usize): void {
  for (let i: usize = 0; i < count; i++) {
    if (load<u8>(pixels + i)) addScaled(weights + i * length, changes, length, load<u8>(pixels + i));
  }
}
