// Small made-up scans, and ways to look at what became of them.
import { decodeStream } from "../../src/codecs/registry.js";
import { layersOf } from "../../src/document/model/coded-page.js";
import { compressPage } from "../../src/mrc/compress.js";
import { unpackBitmap } from "../../src/raster/raster.js";
import { renderPage } from "../../src/render/render.js";

export const PAPER = [238, 230, 208];
export const BLACK = [25, 22, 20];

export function seeded(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

export const box = (x, y, width, height) => ({ x, y, width, height });

export function* pixelsOf({ x, y, width, height }) {
  for (let row = y; row < y + height; row++) for (let column = x; column < x + width; column++) yield [column, row];
}

export class SyntheticScan {
  constructor(width, height, colour = PAPER) {
    Object.assign(this, { width, height, data: new Float32Array(3 * width * height) });
    this.fill(box(0, 0, width, height), colour);
  }

  /** `colour` may be a function of the position and the colour there. */
  fill(area, colour) {
    for (const [x, y] of pixelsOf(area)) {
      const at = 3 * (y * this.width + x);
      this.data.set(Array.isArray(colour) ? colour : colour(x, y, [...this.data.subarray(at, at + 3)]), at);
    }
    return this;
  }

  /** Rows of letters like an H with a thin bar, each followed by a full stop. Returns where their parts are. */
  write({ x, y, width, height }, colour, stem = 4) {
    const parts = { stems: [], bars: [], stops: [], gaps: [] };
    for (let top = y; top + 26 <= y + height; top += 40) {
      for (let left = x; left + 30 <= x + width; left += 34) {
        const [bar, stop] = [box(left + stem, top + 12, 16 - stem, 1), box(left + 25, top + 22, 4, 4)];
        for (const part of [box(left, top, stem, 26), box(left + 16, top, stem, 26), bar, stop])
          this.fill(part, colour);
        parts.stems.push(box(left + (stem >> 2), top + 2, stem >> 1, 22));
        parts.bars.push(box(left + 8, top + 12, 4, 1));
        parts.stops.push(box(left + 26, top + 23, 2, 2));
        parts.gaps.push(box(left + stem + 2, top + 2, 12 - stem, 7));
      }
    }
    return parts;
  }

  blur(passes = 1, side = 0.25) {
    for (let pass = 0; pass < 2 * passes; pass++) {
      const step = pass % 2 ? 3 : 3 * this.width;
      this.data = this.data.map(
        (value, i, all) => value + side * ((all[i - step] ?? value) + (all[i + step] ?? value) - 2 * value),
      );
    }
    return this;
  }

  /** With a scanner's slight blur and noise. */
  scan(channels = 3) {
    const { width, height, data } = this.blur(1, 0.18);
    const random = seeded(7);
    const noisy = Uint8ClampedArray.from(
      { length: width * height * channels },
      (_, i) => data[channels === 3 ? i : 3 * i + 1] + 5 * (random() - 0.5),
    );
    return { width, height, channels, data: new Uint8Array(noisy.buffer) };
  }
}

/** Overlapping shaded discs, with sharp edges and soft ones. */
export function paintPhotograph(sheet, area) {
  const random = seeded(3);
  sheet.fill(area, (x, y) => [120 + 50 * Math.sin(x / 23), 110 + 50 * Math.sin(y / 17 + x / 41), 100]);
  for (let i = 0; i < (area.width * area.height) / 1200; i++) {
    const radius = 8 + Math.floor(24 * random());
    const [left, top] = [area.width, area.height].map((side) => Math.floor(random() * (side - 2 * radius)));
    const disc = box(area.x + left, area.y + top, 2 * radius, 2 * radius);
    const [level, tint] = [40 + 160 * random(), 60 * random()];
    sheet.fill(disc, (x, y, under) => {
      const [dx, dy] = [x - disc.x - radius, y - disc.y - radius];
      return Math.hypot(dx, dy) < radius ? [tint, 0, -tint / 2].map((part) => level + part + dx + dy) : under;
    });
  }
  return sheet;
}

/** A 45° screen of 85 lines an inch. */
export function halftone(tone) {
  const frequency = (2 * Math.PI * 85) / 300 / Math.SQRT2;
  return (x, y) => {
    let inked = 0;
    for (const [u, v] of pixelsOf(box(4 * x, 4 * y, 4, 4))) {
      if (0.5 + (Math.cos((frequency * (u + v)) / 4) + Math.cos((frequency * (u - v)) / 4)) / 4 < tone(x, y)) inked++;
    }
    return PAPER.map((value, channel) => value + ((BLACK[channel] - value) * inked) / 16);
  };
}

/** The bit of a page's mask at the centre of each of its pixels. */
async function maskOf({ width, height, layoutObjects }) {
  const { layer, scale = { x: [1, 1] } } = layoutObjects.at(-1).mask ?? {};
  if (!layer) return new Uint8Array(width * height);
  const bits = unpackBitmap((await decodeStream(layer)).raster).data;
  const fine = (index) => Math.floor(((index + 0.5) * scale.x[1]) / scale.x[0]);
  return new Uint8Array(width * height).map(
    (_, i) => bits[fine(Math.floor(i / width)) * layer.width + fine(i % width)],
  );
}

export async function layered(scan, options) {
  const { page, summary, warning } = await compressPage(scan, options);
  const { width, height } = scan;
  const bits = await maskOf(page);
  return {
    page,
    summary,
    warning,
    bytes: layersOf(page).reduce((sum, { data }) => sum + data.length, 0),
    render: await renderPage(page, { channels: 3 }),
    mask: { width, height, channels: 1, data: bits },
  };
}

export function meanColour({ width, channels, data }, ...areas) {
  const places = areas.flatMap((area) => [...pixelsOf(area)]).map(([x, y]) => (y * width + x) * channels);
  return Array.from({ length: channels }, (_, c) => places.reduce((sum, at) => sum + data[at + c], 0) / places.length);
}

export function rootMeanSquareError(scan, render, area = box(0, 0, scan.width, scan.height)) {
  let sum = 0;
  for (const [x, y] of pixelsOf(area)) {
    const at = y * scan.width + x;
    for (let c = 0; c < 3; c++)
      sum += (scan.data[at * scan.channels + (c % scan.channels)] - render.data[3 * at + c]) ** 2;
  }
  return Math.sqrt(sum / (3 * area.width * area.height));
}
