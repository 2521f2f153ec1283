import { describe, expect, test } from "vitest";
import { withRowArena } from "../../src/raster/row-arena.js";
import { largestDifference, noise } from "../render/pages.js";

/** Lengths on either side of the kernels' strides. */
const COUNTS = [1, 7, 15, 16, 17, 33, 100];
const next = noise(1);
const bytes = (length) => Uint8Array.from({ length }, () => next(256));
/** Has the long runs of 0 and 255 that masks have. */
const opacities = (length) => bytes(length).map((value, i) => [0, value, 255, value][(i >> 4) % 4]);
const list = (length, valueAt) => Array.from({ length }, (_, i) => valueAt(i));

/** Calls a kernel with copies of the typed arrays among `values`. Gives its result, or else the first array after. */
function call(name, ...values) {
  return withRowArena((arena) => {
    const addresses = values.map((value) => {
      if (typeof value === "number") return value;
      const address = arena.allocate(value.byteLength);
      arena.bytes.set(new Uint8Array(value.buffer), address);
      return address;
    });
    const result = arena.kernels[name](...addresses);
    return result ?? [...new values[0].constructor(arena.bytes.buffer, addresses[0], values[0].length)];
  });
}

describe.each(COUNTS)("on %i pixels", (count) => {
  test.each([0, 255])("bits become bytes, with %i for a zero", async (clear) => {
    const bits = bytes(count);
    expect(await call("unpackBits", new Uint8Array(count * 8), bits, count, clear)).toEqual(
      list(count * 8, (i) => ((bits[i >> 3] >> (7 - (i % 8))) & 1 ? 255 - clear : clear)),
    );
  });

  test("a weighted row is added to the sums", async () => {
    const [sums, row] = [Float32Array.from(bytes(count)), bytes(count)];
    expect(await call("addWeighted", sums, row, count, 0.375)).toEqual(list(count, (i) => sums[i] + 0.375 * row[i]));
  });

  test.each([
    ["resampleGrey", 1],
    ["resampleRgb", 3],
  ])("%s sums each tap's pixels by their weights", async (name, channels) => {
    const sums = Float32Array.from(bytes((count + 6) * channels), (value) => value * 128);
    const spans = list(count, () => 1 + next(5));
    const taps = new Uint32Array(count * 5);
    spans.forEach((span, i) => {
      taps.set([i * channels * 4, (i + span) * channels * 4], i * 5);
      new Float32Array(taps.buffer).set([0.25, 0.125, 0.15], i * 5 + 2);
    });
    const expected = list(count * channels, (at) => {
      const span = spans[Math.floor(at / channels)];
      const terms = list(span + 1, (i) => sums[at + i * channels] * (i === 0 ? 0.25 : i === span ? 0.125 : 0.15));
      return terms.reduce((sum, term) => sum + term);
    });
    const actual = await call(name, new Int16Array(count * channels), sums, taps, count);
    expect(largestDifference(actual, expected)).toBeLessThan(0.51);
  });

  test.each([0, 10923, 32767])("two wide rows are mixed by %i / 32768", async (weight) => {
    const [upper, lower] = [0, 1].map(() => Int16Array.from({ length: count }, () => next(32641)));
    const expected = list(count, (i) => (upper[i] + ((lower[i] - upper[i]) * weight) / 32768) / 128);
    const actual = await call("interpolate", new Uint8Array(count), upper, lower, count, weight);
    expect(largestDifference(actual, expected)).toBeLessThan(0.51);
  });

  test.each([4, 9, 128])("edges are made %i / 4 times as steep", async (quarters) => {
    const row = opacities(count);
    expect(await call("steepen", row, count, quarters)).toEqual(
      list(count, (i) => Math.max(0, Math.min(255, Math.round(127.5 + ((row[i] - 127.5) * quarters) / 4)))),
    );
  });

  test("opacities are multiplied", async () => {
    const [a, b] = [bytes(count), opacities(count)];
    expect(await call("multiply", a, b, count)).toEqual(list(count, (i) => Math.round((a[i] * b[i]) / 255)));
  });

  test("the zeros at each end of a row are counted", async () => {
    for (let at = 0; at < count; at++) {
      const row = new Uint8Array(count).fill(1, at, at + 1);
      expect(await call("leadingZeros", row, count)).toBe(at);
      expect(await call("trailingZeros", row, count)).toBe(count - 1 - at);
    }
    expect(await call("leadingZeros", new Uint8Array(count), count)).toBe(count);
  });

  test.each([
    [1, 3],
    [1, 4],
    [3, 4],
  ])("%i channels are spread to %i", async (from, to) => {
    const row = bytes(count * from);
    expect(await call("spread", new Uint8Array(count * to), row, count, from, to)).toEqual(
      list(count * to, (i) => (i % to === 3 ? 255 : row[Math.floor(i / to) * from + ((i % to) % from)])),
    );
  });

  test.each([1, 3, 4])("%i channels are blended through a mask", async (channels) => {
    const [page, image, mask] = [bytes(count * channels), bytes(count * channels), opacities(count)];
    expect(await call("blend", page, image, mask, count, channels)).toEqual(
      list(count * channels, (i) => {
        const opacity = mask[Math.floor(i / channels)];
        return Math.round(((255 - opacity) * page[i] + opacity * image[i]) / 255);
      }),
    );
  });

  test("ink goes over a partly transparent page", async () => {
    const [page, image, mask] = [bytes(count * 4), bytes(count * 4), opacities(count)];
    const expected = list(count * 4, (i) => {
      const ink = mask[i >> 2] / 255;
      const under = (page[i | 3] / 255) * (1 - ink);
      if (ink === 0) return page[i];
      return i % 4 === 3 ? 255 * (ink + under) : (ink * image[i] + under * page[i]) / (ink + under);
    });
    expect(largestDifference(await call("blendOver", page, image, mask, count), expected)).toBeLessThan(0.501);
  });
});
