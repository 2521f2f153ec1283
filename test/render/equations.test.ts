import fc from "fast-check";
import { expect, test } from "vitest";
import { packBitmap } from "../../src/raster/raster.js";
import { renderPage } from "../../src/render/render.js";
import { selectLayers } from "../../src/render/select-layers.js";
import { flat, largestDifference, layerOf, noise, pixelAt, samplesFrom } from "./pages.js";

const upTo = (max, min = 0) => fc.integer({ min, max });
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 3 });
const rgb = fc.tuple(upTo(255), upTo(255), upTo(255));
const ratio = fc.tuple(upTo(5, 1), upTo(3, 1));

const source = (components, depths) =>
  fc.record({
    width: upTo(45, 1),
    height: upTo(25, 1),
    components: fc.constantFrom(...components),
    depth: fc.constantFrom(...depths),
    seed: upTo(1e6),
    scale: maybe(fc.record({ x: ratio, y: ratio })),
    crop: maybe(fc.record({ x: upTo(12), y: upTo(6) })),
  });

const layoutObject = fc.record({
  x: upTo(25),
  y: upTo(12),
  width: upTo(60, 1),
  height: upTo(30, 1),
  mask: maybe(source([1], [1, 1, 3, 8, 16])),
  image: maybe(source([1, 3], [1, 5, 8, 8, 12])),
  baseColour: maybe(rgb),
});

const pages = fc.record({
  width: upTo(70, 1),
  height: upTo(30, 1),
  rotation: fc.constantFrom(undefined, 0, 90, 180, 270),
  colour: fc.oneof(fc.constantFrom("white", "black", "transparent"), rgb),
  objects: fc.array(layoutObject, { maxLength: 4 }),
});

function samplesOf({ width, height, components, depth, seed }) {
  const next = noise(seed);
  return samplesFrom(width, height, () => Array.from({ length: components }, () => next(2 ** depth)), depth);
}

async function codedObject(object) {
  if (!object) return undefined;
  const samples = samplesOf(object);
  const isBilevel = object.depth === 1 && object.components === 1;
  const layer = await layerOf(isBilevel ? packBitmap(samples.data, object.width, object.height) : samples);
  return { layer, scale: object.scale, crop: object.crop };
}

async function codedPage({ objects, colour, ...page }) {
  const layoutObjects = [];
  for (const { mask, image, baseColour, ...window } of objects) {
    layoutObjects.push({
      ...window,
      id: layoutObjects.length + 1,
      mask: await codedObject(mask),
      image: { ...(await codedObject(image)), baseColour: baseColour && flat(...baseColour) },
    });
  }
  return { ...page, layoutObjects, colour: Array.isArray(colour) ? flat(...colour) : colour };
}

/** How much each of `size` samples gives to page unit `at`: a tent where the layer grows, a box where it shrinks. */
function weights(at, size, [numerator, denominator]) {
  const step = denominator / numerator;
  const centre = Math.min(size - 0.5, Math.max(0.5, (at + 0.5) * step));
  return Array.from({ length: size }, (_, i) =>
    step < 1
      ? [i, 1 - Math.abs(i + 0.5 - centre)]
      : [i, (Math.min(i + 1, (at + 1) * step) - Math.max(i, at * step)) / step],
  ).filter(([, weight]) => weight > 0);
}

/** Gives the lightness, 0 to 1, of each component at a place in the window, or nothing where the layer falls short. */
function lightness(object) {
  if (!object) return () => undefined;
  const { width, height, components, depth, scale = { x: [1, 1], y: [1, 1] }, crop = { x: 0, y: 0 } } = object;
  const { data } = samplesOf(object);
  return (windowX, windowY) => {
    const [x, y] = [windowX + crop.x, windowY + crop.y];
    if (x >= Math.floor((width * scale.x[0]) / scale.x[1])) return undefined;
    if (y >= Math.floor((height * scale.y[0]) / scale.y[1])) return undefined;
    return [0, 1, 2].map((channel) => {
      let sum = 0;
      for (const [row, down] of weights(y, height, scale.y)) {
        for (const [column, across] of weights(x, width, scale.x)) {
          sum +=
            (down * across * data[(row * width + column) * components + (channel % components)]) / (2 ** depth - 1);
        }
      }
      return depth === 1 && components === 1 ? 1 - sum : sum;
    });
  };
}

/** Gives the premultiplied RGBA of a place on the page. */
function pageEquations({ colour, objects }) {
  const start = { white: [255, 255, 255, 255], black: [0, 0, 0, 255], transparent: [0, 0, 0, 0] }[colour];
  const layers = objects.map((object) => ({ ...object, mask: lightness(object.mask), image: lightness(object.image) }));
  return (pageX, pageY) =>
    layers.reduce(
      (under, { x, y, width, height, mask, image, baseColour = [0, 0, 0] }) => {
        if (pageX < x || pageY < y || pageX >= x + width || pageY >= y + height) return under;
        const opacity = 1 - (mask(pageX - x, pageY - y)?.[0] ?? 0);
        const ink = image(pageX - x, pageY - y)?.map((value) => value * 255) ?? baseColour;
        return [...ink, 255].map((value, channel) => (1 - opacity) * under[channel] + opacity * value);
      },
      start ?? [...colour, 255],
    );
}

function turned({ width, height, rotation }, x, y) {
  return { 90: [height - 1 - y, x], 180: [width - 1 - x, height - 1 - y], 270: [y, width - 1 - x] }[rotation] ?? [x, y];
}

test("every pixel of a random page is what the page equations give", async () => {
  const property = fc.asyncProperty(pages, fc.constantFrom(3, 4), async (page, channels) => {
    const pixels = await renderPage(await codedPage(page), { channels });
    const expectedAt = pageEquations(page);
    const [actual, expected] = [[], []];
    for (let y = 0; y < page.height; y++) {
      for (let x = 0; x < page.width; x++) {
        const [red, green, blue, alpha = 255] = pixelAt(pixels, ...turned(page, x, y));
        const wanted = expectedAt(x, y);
        actual.push((red * alpha) / 255, (green * alpha) / 255, (blue * alpha) / 255, alpha);
        expected.push(...wanted.map((value) => (channels === 4 ? value : value + 255 - wanted[3])));
      }
    }
    // Each object's samples, opacities and blend are rounded to 8 bits.
    expect(largestDifference(actual, expected)).toBeLessThanOrEqual(page.objects.length > 1 ? 2.5 : 2);
  });
  await fc.assert(property, { seed: 15444, numRuns: 400 });
});

test("a region is that part of the whole page, also when drawn from the selected layers alone", async () => {
  const regions = fc.record({ x: upTo(30), y: upTo(20), width: upTo(40, 1), height: upTo(40, 1) });
  const property = fc.asyncProperty(pages, regions, async (plain, wanted) => {
    const page = await codedPage(plain);
    const whole = await renderPage(page);
    const region = { ...wanted, x: wanted.x % whole.width, y: wanted.y % whole.height };
    const part = await renderPage(selectLayers(page, { region }), { region });
    const width = Math.min(region.width, whole.width - region.x);
    const height = Math.min(region.height, whole.height - region.y);
    const expected = samplesFrom(width, height, (x, y) => pixelAt(whole, region.x + x, region.y + y));
    expect([part.width, part.height]).toEqual([width, height]);
    expect(largestDifference(part.data, expected.data)).toBeLessThanOrEqual(1);
  });
  await fc.assert(property, { seed: 805, numRuns: 200 });
});
