import { describe, expect, it } from "vitest";
import { decodeJbig2 } from "../../../src/codecs/jbig2/decode.js";
import { encodeJbig2 } from "../../../src/codecs/jbig2/encode.js";
import { createBitmap } from "../../../src/raster/raster.js";
import { isThorough } from "../../support/environment.js";
import { bitmapOf, differences, noise } from "./pages.js";
import { area, dictionary, embedded, file, genericRegion, Mq, NOMINAL, pageOf, segment, TEXT, u32 } from "./streams.js";

const HUGE = { width: 22_000, height: 22_000 };
const IN_OWN_ROW = [-5, 0, -6, 0, -7, 0, -8, 0];
const generic = (size, flags, adaptive, coded = []) => segment(38, [...area(size), flags, ...adaptive, ...coded]);
const symbols = (count, coder, adaptive = NOMINAL[0].flat()) =>
  segment(0, [0, 0, ...adaptive, ...u32(count), ...u32(count), ...coder.finish()]);

function repeated(count, add, coder = new Mq()) {
  for (let i = 0; i < count; i++) add(coder);
  return coder;
}

/** Instances that each enlarge a small symbol to 10,000 pixels square, and have no data for that. */
function enlarged() {
  const coder = new Mq().integer("dt", 0).integers({ dt: 0, fs: 0 }).id("0");
  coder.integers({ ri: 1, rdw: 1e4, rdh: 1e4, rdx: 0, rdy: 0 });
  return segment(6, [...area(TEXT), 0, 2, -2, -1, 2, 2, ...u32(1000), ...coder.finish()], { refersTo: [1] });
}

const BOMBS = {
  "regions with no data": Array(8).fill(generic(HUGE, 0, IN_OWN_ROW, [0x12, 0x34])),
  "regions whose data runs out": Array(8).fill(generic(HUGE, 0, IN_OWN_ROW, [...noise(160, 100, 0.3).data])),
  "one endless row": [generic({ width: 4e8, height: 1 }, 0, IN_OWN_ROW, [0x12, 0x34])],
  "refinements with no data": Array(8).fill(segment(42, [...area(HUGE), 0, -2, -1, 2, 2])),
  "a huge symbol with no data": [symbols(9, new Mq().integers({ dh: 2e4, dw: 2e4 }).integer("ink", 99), IN_OWN_ROW)],
  "enlarged instances": [dictionary(), enlarged()],
  "millions of empty symbols": [
    symbols(
      4e6,
      repeated(3000, (coder) => coder.integer("dw", 0), new Mq().integer("dh", 0)),
    ),
  ],
  "empty text regions": Array(4).fill(segment(6, [...area(HUGE, { operator: 2 }), 0, 0, ...u32(0)])),
};

describe("the work that a JBIG2 stream causes", () => {
  const refusal = expect.objectContaining({ code: "limit", reason: expect.stringMatching(/length.*--max-page-work/) });

  it.each(Object.keys(BOMBS))("is bounded by its bytes: %s", (name) => {
    expect(() => decodeJbig2(file(true, pageOf(TEXT), ...BOMBS[name]))).toThrow(refusal);
  });

  it("is bounded on a huge page too", () => {
    expect(() => decodeJbig2(embedded(pageOf(HUGE), ...BOMBS["regions with no data"]))).toThrow(refusal);
  });

  it("may be greater when pageWork is raised", () => {
    const stream = embedded(pageOf(TEXT), ...BOMBS["empty text regions"]);
    expect(decodeJbig2(stream, { pageWork: 8e10 }).width).toBe(TEXT.width);
  });
});

describe("a very compressible JBIG2 page", () => {
  const filled = (byte) => {
    const bitmap = createBitmap(12_000, 12_000);
    bitmap.data.fill(byte);
    return bitmap;
  };
  const isSame = (a, b) => Buffer.compare(a.data, b.data) === 0;

  // Stripes take far longer to code than a blank page, so they are left to CI.
  const bytes = isThorough ? [0, 0xff, 0xcc] : [0, 0xff];

  it.each(bytes)("of ours decodes, at 144 megapixels of the byte %i", async (byte) => {
    const page = filled(byte);
    expect(isSame(decodeJbig2(await encodeJbig2(page, true)), page)).toBe(true);
  });

  // A run of likely decisions codes as FF 7F pairs, all of which an encoder may drop (T.88 E.2.10).
  it.each([
    ["nominal adaptive pixels", 0, NOMINAL[0].flat()],
    ["adaptive pixels in their own row", 0, IN_OWN_ROW],
  ])("decodes when it is huge, blank and has only its first bytes, with %s", (_, flags, adaptive) => {
    const coded = repeated(400_000, (coder) => coder.bit("white", 0)).finish();
    const stripped = Buffer.from(
      Buffer.from(coded)
        .toString("hex")
        .replace(/(ff7f)+.*$/, ""),
      "hex",
    );
    const { data } = decodeJbig2(embedded(pageOf(HUGE), generic(HUGE, flags, adaptive, [...stripped])));
    expect(Buffer.compare(data, new Uint8Array(22_000 * 2750))).toBe(0);
  });

  it.each([0, 1, 2, 3])("keeps its detail among long runs of black, with template %i", (template) => {
    const page = bitmapOf(301, 60, (x, y) => (x * 7 + y * 131) % 997 !== 0 && !(y > 40 && x > 150 && x < 170));
    expect(differences(decodeJbig2(embedded(pageOf(page), genericRegion(page, { template }))), page)).toBe(0);
  });
});
