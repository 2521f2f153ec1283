import { beforeEach, describe, expect, it, vi } from "vitest";
import { decodeStream, encodeStream } from "../../src/codecs/registry.js";
import { LayerCache } from "../../src/render/layer-cache.js";
import { renderPage, renderPixels } from "../../src/render/render.js";
import { bitmapFrom, largestDifference, layerOf, noise, pageOf, samplesFrom } from "./pages.js";

vi.mock("../../src/codecs/registry.js", { spy: true });
beforeEach(() => {
  decodeStream.mockClear();
});

const [WIDTH, HEIGHT] = [700, 560];
const random = noise(5);
const paper = samplesFrom(WIDTH, HEIGHT, (x, y) => [x % 256, y % 256, random(256)]);
const mask = {
  layer: await layerOf(
    bitmapFrom(WIDTH, HEIGHT, (x, y) => (x * y) % 11 < 3),
    {},
    "jbig2",
  ),
};
const pageWith = async (coder, options) => {
  const layer = { ...(await encodeStream(coder, paper, options)), colourSpace: { kind: "srgb" } };
  return pageOf(WIDTH, HEIGHT, [{ image: { layer } }, { mask }]);
};
const wavelet = await pageWith("jpeg2000", { step: 6 });
const decodesOf = (coder) => decodeStream.mock.calls.filter(([stream]) => stream.coder === coder).length;
const corner = { region: { x: 0, y: 0, width: 8, height: 1 } };
const bitsPage = (data) => {
  const layer = { ...mask.layer, coder: "uncompressed", width: 800, height: 1, data };
  return pageOf(800, 1, [{ mask: { layer } }]);
};

describe("the cache of decoded layers", () => {
  it.each(["jpeg2000", "jpeg"])("changes no pixel of %s, in whatever order parts are drawn", async (coder) => {
    const page = coder === "jpeg" ? await pageWith("jpeg") : wavelet;
    const cache = new LayerCache(1e7);
    for (let i = 0; i < 16; i++) {
      const region = { x: random(650), y: random(500), width: 40 + random(200), height: 40 + random(200) };
      const options = { region, dpi: [300, 300, 140, 60][i % 4] };
      const [kept, fresh] = [await renderPixels(page, { ...options, cache }), await renderPixels(page, options)];
      expect(largestDifference(kept.data, fresh.data)).toBe(0);
    }
  });

  it("decodes a mask once for tiles that are asked for together, even from copies of the page", async () => {
    const tiles = [0, 50, 100, 150].map((x) => ({ region: { x, y: 0, width: 50, height: 50 } }));
    await Promise.all(tiles.map((options) => renderPage(structuredClone(wavelet), options)));
    expect([decodesOf("jbig2"), decodesOf("jpeg2000")]).toEqual([1, 1]);
  });

  it("keeps nothing of a whole page that the library draws", async () => {
    const page = bitsPage(new Uint8Array(100));
    await renderPage(page);
    await renderPage(page);
    expect(decodesOf("uncompressed")).toBe(2);
  });

  it("tells apart streams that differ in any one byte, also when they are changed in place", async () => {
    const [cache, data] = [new LayerCache(1e6), new Uint8Array(100)];
    for (let at = 0; at < 100; at++) {
      data.fill(0)[at] = 255;
      const { data: pixels } = await renderPixels(bitsPage(data), { cache, channels: 3 });
      expect(pixels.indexOf(0)).toBe(at * 8 * 3);
    }
  });

  it("drops the oldest layer to stay within its bound", async () => {
    const cache = new LayerCache(5000);
    for (const byte of [1, 2, 3, 3, 2, 1]) await renderPixels(bitsPage(new Uint8Array(100).fill(byte)), { cache });
    expect(decodesOf("uncompressed")).toBe(4);
  });

  it("decodes only the region of a layer that is too large to keep", async () => {
    await renderPixels(wavelet, { ...corner, cache: new LayerCache(1e5), layer: "background" });
    expect(decodeStream.mock.calls[0][1].region.width).toBeLessThan(20);
  });

  it("decodes a layer again under other limits, some of which only a decoder can check", async () => {
    const [page, cache] = [pageOf(WIDTH, HEIGHT, [{ mask }]), new LayerCache(1e6)];
    await renderPixels(page, { ...corner, cache });
    await renderPixels(page, { ...corner, cache, limits: { symbols: 1e6 } });
    expect(decodeStream.mock.calls.map(([, { limits }]) => limits)).toEqual([undefined, { symbols: 1e6 }]);
  });
});

describe("a mask that is finer than the page", () => {
  const isInk = (x, y) => (x * 3 + y * 5) % 7 < 3;
  const finePage = async (quarters) => {
    const layer = await layerOf(bitmapFrom(10 * quarters, 3 * quarters, isInk));
    return pageOf(40, 12, [{ mask: { layer, scale: { x: [4, quarters], y: [4, quarters] } } }]);
  };

  it.each([5, 6, 8, 11])("by %i quarters gives each pixel the share of it that is ink", async (quarters) => {
    const { data } = await renderPage(await finePage(quarters), { channels: 3 });
    const expected = samplesFrom(40, 12, (x, y) => {
      let ink = 0;
      for (let i = 0; i < quarters ** 2; i++) {
        ink += isInk((x * quarters + (i % quarters)) >> 2, (y * quarters + Math.floor(i / quarters)) >> 2);
      }
      return Array(3).fill(Math.round(255 * (1 - ink / quarters ** 2)));
    });
    expect(largestDifference(data, expected.data)).toBeLessThanOrEqual(1);
  });

  it("is not sharpened until its own pixels are enlarged", async () => {
    const page = await finePage(12);
    const { layer } = page.layoutObjects[0].mask;
    const plain = await renderPage(pageOf(120, 36, [{ mask: { layer } }]), { width: 80 });
    expect(largestDifference((await renderPage(page, { width: 80 })).data, plain.data)).toBe(0);
  });
});
