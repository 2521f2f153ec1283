/** For each place in zigzag order, the coefficient's place in its 8 × 8 block (T.81 figure A.6). */
export const ZIGZAG: number[] = Array.from({ length: 64 }, (_, place) => place).sort((a, b) => {
  const [first, second] = [a, b].map((place) => (place >> 3) + (place & 7));
  return first - second || (first % 2 === 1 ? a - b : b - a);
});

function matrix(entry: (row: number, column: number) => number): Float64Array {
  return Float64Array.from({ length: 64 }, (_, i) => entry(i >> 3, i & 7));
}

function cosine(frequency: number, x: number): number {
  return Math.cos(((2 * x + 1) * frequency * Math.PI) / 16) / (frequency === 0 ? Math.sqrt(8) : 2);
}

export const INVERSE_DCT: Float64Array = matrix(cosine);
export const FORWARD_DCT: Float64Array = matrix((x, frequency) => cosine(frequency, x));

const halfway = new Float64Array(64);

function transformAndTranspose(from: Float64Array, to: Float64Array, basis: Float64Array): void {
  to.fill(0);
  for (let i = 0; i < 64; i++) {
    const value = from[i];
    if (value === 0) continue;
    for (let j = 0; j < 8; j++) to[8 * j + (i >> 3)] += value * basis[8 * (i & 7) + j];
  }
}

/** Transforms an 8 × 8 block in place (A.3.3). */
export function transformBlock(block: Float64Array, basis: Float64Array): void {
  transformAndTranspose(block, halfway, basis);
  transformAndTranspose(halfway, block, basis);
}
