import { expect, test } from "vitest";
import { fidelity, readPnm } from "../../bench/fidelity.js";

const pnm = (header, samples) => readPnm(Buffer.concat([Buffer.from(header), Buffer.from(samples)]));

test("the benchmarks' measures agree with NumPy and scikit-image, which gave the stored peer figures", () => {
  const samples = Array.from({ length: 24 * 16 * 3 }, (_, i) => (i * i) % 251);
  const coarse = samples.map((sample) => sample & 0xc0);
  const { psnr, ssim } = fidelity(pnm("P6\n24 16\n255\n", samples), pnm("P6\n24 16\n255\n", coarse));
  expect(psnr).toBeCloseTo(17.39, 2);
  expect(ssim).toBeCloseTo(0.9268, 4);
});

test("a grey source is compared as RGB", () => {
  expect([...pnm("P5 2 1 255\n", [10, 200]).data]).toEqual([10, 10, 10, 200, 200, 200]);
});
