import { describe, expect, it, vi } from "vitest";
import { layersOf, objectsOf } from "../../src/document/model/coded-page.js";
import { compressPage } from "../../src/mrc/compress.js";
import { LayeringArena } from "../../src/mrc/layering-arena.js";
import {
  BLACK,
  box,
  layered,
  meanColour,
  paintPhotograph,
  rootMeanSquareError,
  SyntheticScan,
  seeded,
} from "./scans.js";

function letter(channels = 3) {
  const sheet = new SyntheticScan(301, 203).fill(box(0, 0, 301, 203), (x, y) => [240 - x / 8, 235 - y / 8, 210]);
  sheet.write(box(10, 10, 280, 80), BLACK);
  sheet.write(box(10, 110, 280, 80), [200, 90, 60]);
  return sheet.scan(channels);
}

function noise(width, height, channels) {
  const random = seeded(width + height);
  return {
    width,
    height,
    channels,
    data: Uint8Array.from({ length: width * height * channels }, () => 256 * random()),
  };
}

describe("compressPage", () => {
  it("makes reduced paper, and reduced ink through a full-size mask", async () => {
    const { page, summary } = await compressPage(letter(), { dpi: { x: 300, y: 301 } });
    const [paper, ink] = page.layoutObjects;
    expect(summary).toBe("layered");
    expect(page).toMatchObject({ width: 301, height: 203, resolution: { capture: { x: 300, y: 301 } } });
    expect(paper.image).toMatchObject({ layer: { width: 101, height: 68 }, scale: { x: [3, 1], y: [3, 1] } });
    expect(ink.mask.layer).toMatchObject({ coder: "jbig2", width: 301, colourSpace: { kind: "bilevel" } });
    expect(ink.image.layer).toMatchObject({ coder: "jpeg2000", width: 76, colourSpace: { kind: "srgb" } });
  });

  it("spends more bytes and leaves less error at each higher quality", async () => {
    const scan = letter();
    const results = await Promise.all(["compact", "balanced", "high"].map((quality) => layered(scan, { quality })));
    const errors = results.map(({ render }) => rootMeanSquareError(scan, render));
    for (const better of [1, 2]) {
      expect(results[better].bytes).toBeGreaterThan(results[better - 1].bytes);
      expect(errors[better]).toBeLessThan(errors[better - 1]);
    }
  });

  it.each([
    ["jpeg2000", "jpeg2000", "srgb"],
    ["jpeg", "mmr", "ycbcr"],
    ["jpegls", "jbig2", "srgb"],
  ])("codes images with %s and masks with %s, and keeps grey grey", async (imageCoder, maskCoder, colourSpace) => {
    for (const [scan, kind] of [
      [letter(3), colourSpace],
      [letter(1), "grey"],
    ]) {
      const { page, render } = await layered(scan, { imageCoder, maskCoder });
      const coders = layersOf(page).map((layer) => `${layer.coder} ${layer.colourSpace.kind}`);
      expect(coders).toEqual([`${imageCoder} ${kind}`, `${maskCoder} bilevel`, `${imageCoder} ${kind}`]);
      expect(rootMeanSquareError(scan, render)).toBeLessThan(16);
    }
  });

  it.each([1, 3])("keeps black and white exact when it comes in %i channels", async (channels) => {
    const dots = noise(37, 21, 1).data;
    const scan = {
      width: 37,
      height: 21,
      channels,
      data: Uint8Array.from({ length: 37 * 21 * channels }, (_, i) => (dots[Math.floor(i / channels)] & 1) * 255),
    };
    for (const mode of ["auto", "mrc", "bilevel"]) {
      const { summary, render } = await layered(scan, { mode });
      expect([summary, rootMeanSquareError(scan, render)]).toEqual(["bilevel", 0]);
    }
  });

  it("does not take pure colours for black and white", async () => {
    const scan = { width: 2, height: 1, channels: 3, data: Uint8Array.of(255, 255, 255, 255, 0, 255) };
    expect((await compressPage(scan)).summary).not.toBe("bilevel");
  });

  it("leaves a photograph whole, unless it is told to layer", async () => {
    const scan = paintPhotograph(new SyntheticScan(320, 240), box(0, 0, 320, 240)).scan();
    const { page, summary, render } = await layered(scan);
    expect([summary, page.layoutObjects.length]).toEqual(["one picture", 1]);
    expect(rootMeanSquareError(scan, render)).toBeLessThan(5);
    expect(rootMeanSquareError(scan, (await layered(scan, { mode: "mrc" })).render)).toBeLessThan(7);
  });

  it("makes one picture of text, or of a bitmap, in photo mode", async () => {
    const bitmap = { kind: "bitmap", width: 16, height: 1, stride: 2, data: Uint8Array.of(255, 0) };
    expect((await compressPage(letter(), { mode: "photo" })).summary).toBe("one picture");
    const { render } = await layered(bitmap, { mode: "photo", quality: "high" });
    expect([0, 15].map((x) => Math.round(render.data[3 * x] / 255))).toEqual([0, 1]);
  });

  it("stores blank paper as one colour", async () => {
    const { summary, bytes, render } = await layered(new SyntheticScan(200, 200, [240, 235, 220]).scan(), {
      quality: "compact",
    });
    expect([summary, bytes, ...render.data.subarray(0, 3)]).toEqual(["paper only", 0, 240, 235, 220]);
  });

  it("makes pale ink black in bilevel mode, and leaves light letters white on black", async () => {
    const sheet = new SyntheticScan(400, 400).fill(box(20, 160, 360, 220), BLACK);
    const pale = sheet.write(box(30, 20, 340, 120), [230, 150, 90]);
    const light = sheet.write(box(40, 190, 320, 160), [250, 250, 250]);
    const { page, mask } = await layered(sheet.scan(), { mode: "bilevel" });
    expect(layersOf(page)).toHaveLength(1);
    expect([pale.stems, pale.gaps, light.stems, light.gaps].map((parts) => meanColour(mask, ...parts)[0])).toEqual([
      1, 0, 0, 1,
    ]);
  });

  it.each([
    [1, 1],
    [1, 70],
    [70, 1],
    [2, 3],
    [17, 33],
    [130, 97],
  ])("covers every window of a %i × %i page at any resolution", async (width, height) => {
    for (const dpi of [1, 150, 300, 600, 20000]) {
      for (const mode of ["mrc", "auto", "bilevel"]) {
        const { page, render } = await layered(noise(width, height, dpi === 150 ? 1 : 3), {
          mode,
          dpi: { x: dpi, y: dpi },
        });
        expect([render.width, render.height]).toEqual([width, height]);
        for (const window of page.layoutObjects) {
          expect(window.x + window.width <= width && window.y + window.height <= height).toBe(true);
          for (const { layer, scale = { x: [1, 1] } } of objectsOf(window).filter((object) => object.layer)) {
            expect([layer.width, layer.height]).toEqual(
              [window.width, window.height].map((side) => Math.ceil((side * scale.x[1]) / scale.x[0])),
            );
          }
        }
      }
    }
  });

  it("gives the same bytes whatever page came before, and leaves the scan as it was", async () => {
    const sheet = paintPhotograph(new SyntheticScan(333, 401), box(100, 181, 233, 220));
    sheet.write(box(0, 0, 333, 160), BLACK);
    const scan = sheet.scan();
    const before = scan.data.slice();
    const first = await compressPage(scan);
    for (const other of [noise(500, 450, 3), new SyntheticScan(480, 480).scan()]) {
      await compressPage(other, { mode: "mrc" });
      expect(await compressPage(scan)).toEqual(first);
    }
    expect(before.every((value, i) => value === scan.data[i])).toBe(true);
  });

  it("reports a fault of its own as internal, and layers the next page as usual", async () => {
    const fault = new RangeError("offset is out of bounds");
    const load = vi.spyOn(LayeringArena.prototype, "load").mockImplementationOnce(() => {
      throw fault;
    });
    await expect(compressPage(letter())).rejects.toMatchObject({ code: "internal", cause: fault });
    load.mockRestore();
    expect((await compressPage(letter())).summary).toBe("layered");
  });

  it.each([
    ["1 or 3 channels", noise(2, 2, 4), {}],
    ["12 bytes do not make a scan of 2 × 3", { ...noise(2, 2, 3), height: 3 }, {}],
    ["must be an object with", undefined, {}],
    ["its bytes in data", { width: 1, height: 1, channels: 1 }, {}],
    ["not null", noise(2, 2, 3), null],
    ["dpi must have", noise(2, 2, 3), { dpi: 0 }],
    ["0 × 2", noise(0, 2, 1), {}],
    ["quality must be one of", noise(2, 2, 3), { quality: "best" }],
    ["dpi must have an x and a y", noise(2, 2, 3), { dpi: 300 }],
  ])("refuses a wrong call: %s", async (reason, scan, options) => {
    await expect(compressPage(scan, options)).rejects.toMatchObject({
      code: "usage",
      reason: expect.stringContaining(reason),
    });
  });
});
