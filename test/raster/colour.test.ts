import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { baseColourToRgb, toPixels } from "../../src/raster/colour.js";
import { unsignedComponents } from "../../src/raster/colour-space.js";
import { bitmapFrom, largestDifference, noise, samplesFrom } from "../render/pages.js";

/** The colours of a row of pixels, given as their samples. */
async function coloursOf(row, { depth = 8, kind = "srgb", ...model } = {}, options = {}) {
  const samples = samplesFrom(row.length, 1, (x) => row[x], depth);
  const components = unsignedComponents(samples.components, depth);
  return [...(await toPixels(samples, { components, colourSpace: { kind }, ...model }, options)).data];
}

const expectNear = (actual, expected, most = 1) =>
  expect(largestDifference(actual, expected)).toBeLessThanOrEqual(most);
const defined = (...triples) => triples.map(([channel, type, colour]) => ({ channel, type, colour }));

describe("depths", () => {
  test.each([1, 2, 5, 8, 9, 12, 16])("grey of %i bits runs from black to white", async (depth) => {
    const most = 2 ** depth - 1;
    const levels = [0, Math.round(most / 3), most];
    expect(await coloursOf(levels, { depth, kind: "grey" })).toEqual(levels.map((v) => Math.round((v * 255) / most)));
  });

  test("a set bit is black in the bilevel space and white in the grey one", async () => {
    const bitmap = bitmapFrom(2, 1, (x) => x === 1);
    const under = async (kind) => [...(await toPixels(bitmap, { components: [], colourSpace: { kind } })).data];
    expect(await under("bilevel")).toEqual([255, 0]);
    expect(await under("grey")).toEqual([0, 255]);
  });

  test("8-bit sRGB is not copied", async () => {
    const samples = samplesFrom(2, 2, () => [1, 2, 3]);
    expect((await toPixels(samples, { components: [], colourSpace: { kind: "srgb" } })).data).toBe(samples.data);
  });
});

describe("YCbCr", () => {
  test.each(["sycc", "ycbcr"])("%s follows the JFIF equations", async (kind) => {
    expect(
      await coloursOf(
        [
          [76, 85, 255],
          [90, 128, 128],
        ],
        { kind },
      ),
    ).toEqual([254, 0, 0, 90, 90, 90]);
  });

  test.each([4, 12, 16])("half the range is neutral at %i bits", async (depth) => {
    const half = 2 ** (depth - 1);
    const [red, green, blue] = await coloursOf([[half, half, half]], { kind: "sycc", depth });
    expect([green, blue]).toEqual([red, red]);
  });

  test("is not undone twice", async () => {
    expect(await coloursOf([[76, 85, 255]], { kind: "ycbcr" }, { isRgb: true })).toEqual([76, 85, 255]);
  });
});

describe("CIELab", () => {
  const code = (text) => Buffer.from(text.padStart(4, "\0"), "latin1").readUInt32BE();
  const temperature = (kelvin) => code("CT\0\0") + kelvin;
  const under = (illuminant, [l, a, b]) => {
    const parameters = { ranges: [100, 255, 255], offsets: [0, 32768, 32768], illuminant };
    const samples = [l * 655.35, a * 257 + 32768, b * 257 + 32768].map(Math.round);
    return coloursOf([samples], { depth: 16, colourSpace: { kind: "lab", parameters } });
  };

  test("the default offsets are neutral at any depth", async () => {
    expect(await coloursOf([[255, 128, 96]], { kind: "lab" })).toEqual([255, 255, 255]);
    expect(await coloursOf([[2048, 2048, 1536]], { kind: "lab", depth: 12 })).toEqual([119, 119, 119]);
  });

  test("sRGB's primaries have their published values under D50 and D65", async () => {
    expectNear(await under(code("D50"), [54.29, 80.81, 69.89]), [255, 0, 0]);
    expectNear(await under(code("D50"), [29.57, 68.3, -112.03]), [0, 0, 255]);
    expectNear(await under(code("D65"), [53.24, 80.09, 67.2]), [255, 0, 0]);
    expectNear(await under(code("D65"), [32.3, 79.19, -107.86]), [0, 0, 255]);
  });

  test("each illuminant has its own colours, and its white is white", async () => {
    const codes = ["D50", "D65", "D75", "SA", "SC", "F2", "F11"].map(code);
    for (const illuminant of codes) expect(await under(illuminant, [100, 0, 0])).toEqual([255, 255, 255]);
    const colours = await Promise.all(codes.map((illuminant) => under(illuminant, [50, 40, -70])));
    expect(new Set(colours.map(String)).size).toBe(codes.length);
  });

  test.each([
    [2856, "SA"],
    [5003, "D50"],
    [6504, "D65"],
    [7504, "D75"],
  ])("%i kelvin is %s", async (kelvin, name) => {
    expectNear(await under(temperature(kelvin), [50, 40, -40]), await under(code(name), [50, 40, -40]));
  });

  test("stated offsets of signed samples count from zero", async () => {
    const parameters = { ranges: [100, 255, 255], offsets: [0, 0, 0], illuminant: code("D50") };
    const components = [false, true, true].map((signed) => ({ depth: 8, signed }));
    expect(
      await baseColourToRgb({ components, colourSpace: { kind: "lab", parameters }, values: [255, 0, 0] }),
    ).toEqual([255, 255, 255]);
  });
});

describe("channels", () => {
  const palette = {
    columns: unsignedComponents(3, 4),
    rows: [
      [15, 0, 0],
      [0, 5, 10],
    ],
  };

  test("a palette's columns are stretched, and an index past its end takes the last row", async () => {
    expect(await coloursOf([0, 1, 7], { palette, depth: 3 })).toEqual([255, 0, 0, 0, 85, 170, 0, 85, 170]);
  });

  test("a channel may come through any column, or straight from a component", async () => {
    const channelSources = [{ component: 1, paletteColumn: 2 }, { component: 0 }, { component: 1, paletteColumn: 1 }];
    expect(await coloursOf([[33, 1]], { palette, channelSources })).toEqual([170, 33, 85]);
  });

  test("a channel from nowhere is damage", async () => {
    for (const source of [{ component: 1 }, { component: 0, paletteColumn: 3 }]) {
      await expect(coloursOf([0], { palette, channelSources: [source] })).rejects.toMatchObject({ code: "damaged" });
    }
  });

  test("definitions reorder colours and name the opacity", async () => {
    const channelDefinitions = defined([0, 1, 0], [1, 0, 3], [2, 0, 2], [3, 0, 1]);
    expect(await coloursOf([[40, 30, 20, 10]], { channelDefinitions })).toEqual([10, 20, 30, 40]);
  });

  test("premultiplied colours are made straight", async () => {
    const channelDefinitions = defined([0, 0, 1], [1, 2, 0]);
    expect(
      await coloursOf(
        [
          [20, 51],
          [0, 0],
        ],
        { kind: "grey", channelDefinitions },
      ),
    ).toEqual([100, 100, 100, 51, 0, 0, 0, 0]);
  });

  test("an unnamed last channel is a mask only when the object says so, and then 0 is opaque", async () => {
    expect(await coloursOf([[1, 2, 3, 5]])).toEqual([1, 2, 3]);
    expect(await coloursOf([[1, 2, 3, 5]], {}, { endsInMask: true })).toEqual([1, 2, 3, 250]);
  });

  test("a shallow component that its decoder stretched keeps its meaning", async () => {
    const components = [2, 8, 1].map((depth) => ({ depth, signed: false }));
    const channelSources = [{ component: 0, paletteColumn: 1 }, { component: 2 }];
    const model = {
      kind: "grey",
      components,
      palette: { ...palette, rows: [...palette.rows, [9, 9, 9]] },
      channelSources,
    };
    expect(await coloursOf([[85, 0, 255]], model, { endsInMask: true })).toEqual([85, 85, 85, 255]);
  });

  test("a base colour's components each have their own depth and sign", async () => {
    const components = [
      { depth: 16, signed: false },
      { depth: 2, signed: false },
      { depth: 8, signed: true },
    ];
    const values = [0x8080, 1, 0xffff];
    expect(await baseColourToRgb({ components, colourSpace: { kind: "srgb" }, values })).toEqual([128, 85, 127]);
  });
});

describe("ICC profiles", () => {
  const icc = (profile) => ({ colourSpace: { kind: "icc", profile } });
  const next = noise(3);
  const srgb = samplesFrom(200, 100, () => [60 + next(150), 60 + next(150), 60 + next(150)]);
  const inDisplayP3 = async () => {
    const file = await sharp(srgb.data, { raw: { width: 200, height: 100, channels: 3 } })
      .withIccProfile("p3")
      .png()
      .toBuffer();
    return {
      data: await sharp(file, { ignoreIcc: true }).raw().toBuffer(),
      profile: (await sharp(file).metadata()).icc,
    };
  };

  /** A monochrome profile whose samples are proportional to light. */
  function linearGreyProfile() {
    const profile = Buffer.alloc(156);
    profile.writeUInt32BE(profile.length);
    profile.write("\x02\x10\0\0scnrGRAYXYZ ", 8, "latin1");
    profile.write("acsp", 36);
    profile.write("\0\0\0\x01kTRC\0\0\0\x90\0\0\0\x0ccurv", 128, "latin1");
    return profile;
  }

  test.each([8, 16])("%i-bit Display P3 comes back to the sRGB that it was made from", async (depth) => {
    const { data, profile } = await inDisplayP3();
    expect(largestDifference(data, srgb.data)).toBeGreaterThan(10);
    const samples = { ...srgb, depth, data: depth === 8 ? data : Uint16Array.from(data, (value) => value * 257) };
    expectNear((await toPixels(samples, { components: [], ...icc(profile) })).data, srgb.data, 3);
  });

  test("deep linear grey gets the sRGB curve, shadows included", async () => {
    const levels = [0, 20, 200, 11796, 32768, 65535];
    expectNear(await coloursOf(levels, { depth: 16, ...icc(linearGreyProfile()) }), [0, 1, 10, 118, 188, 255]);
  });

  test("a profile that is bad, or is for other components, gives way to grey or sRGB", async () => {
    const { profile } = await inDisplayP3();
    for (const bad of [new Uint8Array(), profile.subarray(0, 140), linearGreyProfile()]) {
      expect(await coloursOf([[200, 100, 50]], icc(bad))).toEqual([200, 100, 50]);
    }
    expect(await coloursOf([77], icc(profile))).toEqual([77]);
  });

  test("a profile with flipped bytes never fails", async () => {
    const { profile } = await inDisplayP3();
    for (let run = 0; run < 40; run++) {
      const flipped = profile.map((byte) => (next(60) ? byte : next(256)));
      expect(await coloursOf([[200, 100, 50]], icc(flipped))).toHaveLength(3);
    }
  });
});
