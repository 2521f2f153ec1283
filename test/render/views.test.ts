import { describe, expect, test } from "vitest";
import { layersOf } from "../../src/document/model/coded-page.js";
import { unpackBitmap } from "../../src/raster/raster.js";
import { renderPage } from "../../src/render/render.js";
import { selectLayers } from "../../src/render/select-layers.js";
import {
  bitmapFrom,
  flat,
  largestDifference,
  layerOf,
  noise,
  pageOf,
  pixelAt,
  samplesFrom,
  scaledBy,
} from "./pages.js";

const next = noise(4);
const [WHITE, BLACK, PAPER, INK] = [
  [255, 255, 255],
  [0, 0, 0],
  [240, 230, 200],
  [200, 10, 20],
];
const draw = (page, options) => renderPage(page, { channels: 3, ...options });
const sizeOf = async (page, options) => draw(page, options).then(({ width, height }) => [width, height]);
const greys = ({ data }) => data.filter((_, index) => index % 3 === 0);
const maskOf = async (width, height, isBlack) => ({ layer: await layerOf(bitmapFrom(width, height, isBlack)) });
const plain = async (colour, factor) => ({
  layer: await layerOf(samplesFrom(1, 1, () => colour)),
  scale: scaledBy(factor),
});

describe("sizes", () => {
  const fax = pageOf(204, 98, [], { resolution: { capture: { x: 204, y: 98 } } });

  test("with none, the result is the stored grid", async () => {
    expect(await sizeOf(fax)).toEqual([204, 98]);
    expect(await sizeOf({ ...fax, rotation: 90 })).toEqual([98, 204]);
  });

  test("a size or a resolution keeps the physical proportions", async () => {
    expect(await sizeOf(fax, { width: 204 })).toEqual([204, 204]);
    expect(await sizeOf({ ...fax, rotation: 270 }, { height: 50 })).toEqual([50, 50]);
    expect(await sizeOf(fax, { dpi: 72 })).toEqual([72, 72]);
    expect(await sizeOf(fax, { dpi: 100, region: { x: 0, y: 0, width: 102, height: 98 } })).toEqual([50, 100]);
  });

  test("a width and a height are a box to fit, and no side is ever 0", async () => {
    expect(await sizeOf(pageOf(300, 100, []), { width: 60, height: 60 })).toEqual([60, 20]);
    expect(await sizeOf(pageOf(100, 300, []), { width: 60, height: 60 })).toEqual([20, 60]);
    expect(await sizeOf(pageOf(3000, 1, []), { width: 10 })).toEqual([10, 1]);
  });

  test.each([
    { width: 0 },
    { height: Number.NaN },
    { dpi: -1 },
    { width: 10, dpi: 10 },
    { region: { x: 204, y: 0, width: 5, height: 5 } },
    { region: { x: 0, y: 0, width: 0, height: 5 } },
    { layer: "ink" },
    { object: 3 },
    { object: 0 },
    { channels: 2 },
  ])("%j is wrong usage", async (options) => {
    await expect(draw(fax, options)).rejects.toMatchObject({ code: "usage" });
  });
});

describe("scaled views", () => {
  test("a bilevel page is exact at its own size, however wide", async () => {
    const bitmap = bitmapFrom(20_003, 3, () => next(2));
    const pixels = await draw(pageOf(20_003, 3, [{ mask: { layer: await layerOf(bitmap) } }]));
    expect(
      largestDifference(
        greys(pixels),
        unpackBitmap(bitmap).data.map((bit) => (bit ? 0 : 255)),
      ),
    ).toBe(0);
  });

  test("a small view averages the mask", async () => {
    const page = pageOf(120, 60, [{ mask: await maskOf(120, 60, (x) => x % 4 === 1) }]);
    expect(new Set(greys(await draw(page, { width: 30 })))).toEqual(new Set([191]));
    expect(new Set(greys(await draw(page, { width: 1 })))).toEqual(new Set([191]));
  });

  test.each(["jpeg2000", "jpeg"])("a small view of %s stays in register", async (coder) => {
    const ramp = (x, y) => 20 + 1.5 * x + 0.5 * y;
    const layer = await layerOf(
      samplesFrom(96, 96, (x, y) => Math.round(ramp(x, y))),
      {},
      coder,
    );
    const pixels = await draw(pageOf(96, 96, [{ image: { layer } }]), { width: 12 });
    for (let at = 1; at < 10; at++) {
      expect(Math.abs(pixelAt(pixels, at, at)[0] - ramp(at * 8 + 3.5, at * 8 + 3.5))).toBeLessThanOrEqual(2.5);
    }
  });

  test("abutting windows leave no seam at any size", async () => {
    const tiles = [0, 1, 2, 3, 4].map((index) => ({ x: index * 13, width: 13, image: { baseColour: flat(...BLACK) } }));
    for (const width of [7, 22, 64, 100, 333]) {
      expect(new Set((await draw(pageOf(65, 20, tiles), { width })).data)).toEqual(new Set([0]));
    }
  });

  test("a rule thinner than a pixel still shows", async () => {
    const pixels = await draw(pageOf(40, 40, [{ y: 8, height: 1, image: {} }]), { width: 10 });
    expect([1, 2, 3].map((y) => pixelAt(pixels, 5, y)[0])).toEqual([255, 191, 255]);
  });

  test("a zoomed edge is narrow but not hard", async () => {
    const page = pageOf(20, 20, [{ mask: await maskOf(20, 20, (x, y) => x < y) }]);
    const pixels = await draw(page, { width: 320 });
    for (let y = 40; y < 280; y++) {
      const row = greys({ data: pixels.data.subarray(y * 960, (y + 1) * 960) });
      expect(row.filter((value) => value > 0 && value < 255).length).toBeLessThanOrEqual(8);
    }
    expect(new Set(greys(pixels)).size).toBeGreaterThan(8);
  });

  test("a palette is enlarged without new colours", async () => {
    const palette = { columns: flat().components, rows: [INK, PAPER] };
    const layer = await layerOf(
      samplesFrom(2, 1, (x) => x),
      { palette, colourSpace: { kind: "srgb" } },
    );
    const pixels = await draw(pageOf(6, 3, [{ image: { layer, scale: scaledBy(3) } }]));
    expect([2, 3].map((x) => pixelAt(pixels, x, 1))).toEqual([INK, PAPER]);
  });

  test("zoomed tiles join up into the zoomed page", async () => {
    const image = { layer: await layerOf(samplesFrom(10, 10, () => [next(256), 0, next(256)])), scale: scaledBy(3) };
    const page = pageOf(30, 30, [{ image, mask: await maskOf(30, 30, () => next(2)) }], { rotation: 90 });
    const whole = await draw(page, { width: 120 });
    const tile = await draw(page, { region: { x: 7.5, y: 15, width: 7.5, height: 7.5 }, width: 30 });
    const expected = samplesFrom(30, 30, (x, y) => pixelAt(whole, x + 30, y + 60));
    expect(largestDifference(tile.data, expected.data)).toBeLessThanOrEqual(1);
  });
});

describe("parts of a page", async () => {
  const paper = await plain(PAPER, 8);
  const ink = await plain(INK, 8);
  const mask = await maskOf(8, 8, (x) => x === 0);
  const thumbnail = { id: 0, x: 0, y: 0, width: 8, height: 8, image: await plain([1, 2, 3], 8) };
  const page = pageOf(8, 8, [{ image: paper }, { image: ink, mask, height: 4 }], { thumbnail });

  test.each([
    [{}, [INK, PAPER], [paper, mask, ink]],
    [{ layer: "mask" }, [BLACK, WHITE], [mask]],
    [{ layer: "foreground" }, [INK, WHITE], [mask, ink]],
    [{ layer: "background" }, [PAPER, PAPER], [paper]],
    [{ layer: ["mask", "background"] }, [BLACK, PAPER], [paper, mask]],
    [{ object: 2 }, [INK, WHITE], [mask, ink]],
    [{ object: 2, layer: "background" }, [WHITE, WHITE], []],
    [
      { object: 0 },
      [
        [1, 2, 3],
        [1, 2, 3],
      ],
      [thumbnail.image],
    ],
    [{ region: { x: 0, y: 4, width: 2, height: 2 } }, [PAPER, PAPER], [paper]],
  ])("%j reads only the layers that it draws", async (options, colours, used) => {
    const selected = selectLayers(page, options);
    expect(layersOf(selected)).toEqual(used.map(({ layer }) => layer));
    for (const source of [page, selected]) {
      const pixels = await draw(source, options);
      expect([pixelAt(pixels, 0, 0), pixelAt(pixels, 1, 0)]).toEqual(colours);
    }
  });

  test("the mask of a combined object is drawn alone, in black", async () => {
    const combined = { layer: await layerOf(samplesFrom(2, 1, (x) => [...INK, x * 255])) };
    const page = pageOf(2, 1, [{ combined }], { colour: flat(...PAPER) });
    expect([...(await draw(page)).data]).toEqual([...INK, ...PAPER]);
    expect([...(await draw(page, { layer: "mask" })).data]).toEqual([...BLACK, ...WHITE]);
  });

  test("an image's own opacity and its mask both apply", async () => {
    const channelDefinitions = [{ channel: 1, type: 1, colour: 0 }];
    const image = {
      layer: await layerOf(
        samplesFrom(2, 1, () => [0, 51]),
        { channelDefinitions },
      ),
    };
    expect([...greys(await draw(pageOf(2, 1, [{ image, mask }])))]).toEqual([204, 255]);
  });
});

describe("limits and signals", () => {
  const refusal = (flag) => ({ code: "limit", message: expect.stringContaining(flag) });

  test("a vast page or result is refused", async () => {
    await expect(draw(pageOf(2 ** 32 - 1, 2 ** 32 - 1, []), { width: 9 })).rejects.toMatchObject(
      refusal("--max-pixels"),
    );
    await expect(draw(pageOf(10, 10, []), { dpi: 1e9 })).rejects.toMatchObject(refusal("--max-pixels"));
    await expect(draw(pageOf(10, 10, []), { limits: { pixels: 99 } })).rejects.toMatchObject(refusal("--max-pixels"));
  });

  test("work is added up over the layout objects before any is decoded", async () => {
    const layer = { ...(await maskOf(1, 1, () => true)).layer, width: 20_000, height: 20_000 };
    const large = pageOf(2480, 3508, Array(5000).fill({ image: {} }));
    const thin = pageOf(1, 100_000, Array(5000).fill({ image: {} }));
    const costly = pageOf(8, 8, Array(20).fill({ mask: { layer } }));
    for (const page of [large, thin, costly])
      await expect(draw(page)).rejects.toMatchObject(refusal("--max-page-work"));
  });

  test("absurd scales and zooms cost only the pixels that show", async () => {
    const layer = await layerOf(samplesFrom(300, 300, () => INK));
    const grown = await draw(pageOf(50, 50, [{ image: { layer, scale: scaledBy(65535), crop: { x: 9e6, y: 9e6 } } }]));
    const shrunk = await draw(pageOf(50, 50, [{ image: { layer, scale: { x: [1, 65535], y: [1, 65535] } } }]));
    const region = { x: 7, y: 7, width: 1e-4, height: 1e-4 };
    const zoomed = await draw(pageOf(300, 300, [{ image: { layer } }]), { region, width: 50 });
    expect([grown, shrunk, zoomed].map((pixels) => pixelAt(pixels, 0, 0))).toEqual([INK, BLACK, INK]);
  });

  test("a signal stops the drawing, and the next page is sound", async () => {
    const page = pageOf(2000, 2000, Array(300).fill({ image: await plain(INK, 2000) }));
    await expect(draw(page, { signal: AbortSignal.abort() })).rejects.toMatchObject({ code: "aborted" });
    await expect(draw(page, { signal: AbortSignal.timeout(5) })).rejects.toMatchObject({ code: "aborted" });
    expect(pixelAt(await draw(page, { width: 2 }), 1, 1)).toEqual(INK);
  });
});
