import { describe, expect, it } from "vitest";
import { decodeStream } from "../../../src/codecs/registry.js";
import { dictionary, embedded, pageOf, textRegion } from "../jbig2/streams.js";
import { MASK, RED_RED_BLUE, SIZE, tags } from "./streams.js";

const decode = async (stream, options = {}) => (await decodeStream(stream, { mask: MASK, ...options })).raster;
const colourAt = ({ width, components, data }, x, y) => [
  ...data.subarray((y * width + x) * components).subarray(0, components),
];

describe("T.45 colour tags", () => {
  it("paint each symbol instance of the mask, in coding order", async () => {
    const samples = await decode(tags(RED_RED_BLUE));
    expect(samples).toMatchObject({ kind: "samples", ...SIZE, components: 3, depth: 8 });
    expect([2, 6, 9].map((x) => colourAt(samples, x, 3))).toEqual([
      [200, 0, 0],
      [200, 0, 0],
      [0, 0, 250],
    ]);
  });

  it("are read as in the example of T.45's Appendix I", async () => {
    const example = Buffer.from(
      "03 01 0000000a 03 ffffff 02 000000 00 0001 ffffff 04 808000".replaceAll(" ", ""),
      "hex",
    );
    const size = { width: 50, height: 5 };
    const data = embedded(pageOf(size), dictionary(), textRegion(size, Array(10).fill(0), { x: 1, gap: 1 }));
    const samples = await decode({ ...tags(example), ...size }, { mask: { ...MASK, ...size, data } });
    const [white, black, olive] = [
      [255, 255, 255],
      [0, 0, 0],
      [128, 128, 0],
    ];
    const colours = Array.from({ length: 10 }, (_, index) => colourAt(samples, 2 + 3 * index, 3));
    expect(colours).toEqual([white, white, white, black, black, white, olive, olive, olive, olive]);
  });

  it("colour an instance's whole box, so that scaling does not darken it, but no other ink there", async () => {
    const samples = await decode(tags(RED_RED_BLUE));
    expect(colourAt(samples, 3, 1)).toEqual([200, 0, 0]);
    expect(colourAt(samples, 4, 1)).toEqual([0, 0, 0]);
  });

  it("may have 16 bits a component", async () => {
    const samples = await decode(tags([1, 2, 0, 0, 0, 3, 3, 0x12, 0x34], 1, 16));
    expect([samples.depth, ...colourAt(samples, 9, 1)]).toEqual([16, 0x1234]);
  });

  it("are refused when cut anywhere", async () => {
    for (let length = 0; length < RED_RED_BLUE.length; length++) {
      await expect(decode(tags(RED_RED_BLUE.slice(0, length)))).rejects.toThrow(/cut short/);
    }
  });

  it("are refused when too few, or without a JBIG2 mask", async () => {
    await expect(decode(tags([1, 1, 0, 0, 0, 2, 2, 9], 1))).rejects.toThrow(/fewer than the symbol instances/);
    await expect(decode(tags(RED_RED_BLUE), { mask: undefined })).rejects.toThrow(/need a JBIG2 mask/);
    await expect(decode(tags(RED_RED_BLUE), { mask: { ...MASK, coder: "mmr" } })).rejects.toThrow(/need a JBIG2 mask/);
  });

  it("keep to the limits", async () => {
    await expect(decode(tags([3, 1, 255, 0, 0, 0]))).rejects.toMatchObject({ code: "limit" });
  });
});
