// Each SIMD kernel against a plain statement of its arithmetic, on planes whose width is no multiple of a vector.
import { describe, expect, it } from "vitest";
import { eraseComponents, findComponents } from "../../src/mrc/connected-components.js";
import { blur, dilate, erode, erodeRectangle, reduceToPeaks, sumBlocks, threshold } from "../../src/mrc/filters.js";
import { withLayeringArena } from "../../src/mrc/layering-arena.js";
import { smoothOutlines } from "../../src/mrc/outlines.js";
import { resample } from "../../src/mrc/resample.js";
import { packBitmap } from "../../src/raster/raster.js";
import { box, pixelsOf, seeded } from "./scans.js";

const SIZE = { width: 45, height: 38 };
const clamp = (value, most) => Math.min(Math.max(value, 0), most);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const each = ({ width, height }, value) => [...pixelsOf(box(0, 0, width, height))].map(([x, y]) => value(x, y));
const within = (area, value) => [...pixelsOf(area)].map(([x, y]) => value(x, y));
const square = (x, y, radius) => box(x - radius, y - radius, 2 * radius + 1, 2 * radius + 1);
const headers = (...planes) => planes.map((plane) => plane.header);
const byName = (planes) => Object.fromEntries(Object.entries(planes).map(([name, { header }]) => [name, header]));

/** A plane, with `at` to read what it was made from, its edges repeated. */
function planeOf(arena, value, size = SIZE) {
  const data = Uint8Array.from(each(size, value));
  const [plane] = arena.load({ ...size, channels: 1, data });
  return { ...plane, at: (x, y) => data[clamp(y, size.height - 1) * size.width + clamp(x, size.width - 1)] };
}

const read = (arena, plane) => each(plane, (x, y) => arena.bytesAt(plane.origin + y * plane.stride + x, 1)[0]);

function gridOf(arena, size, cell) {
  const grid = arena.grid(size);
  const cells = each(size, cell);
  arena.floatsAt(grid.origin, 4 * cells.length).set(cells.flat());
  return { ...grid, at: (x, y) => cells[clamp(y, size.height - 1) * size.width + clamp(x, size.width - 1)] };
}

function expectGrid(arena, grid, cell, lanes = 4) {
  const found = arena.floatsAt(grid.origin, 4 * grid.width * grid.height);
  const errors = each(grid, cell).flatMap((wanted, i) =>
    wanted.slice(0, lanes).map((value, lane) => Math.abs(value - found[4 * i + lane])),
  );
  expect(Math.max(...errors)).toBeLessThan(0.01);
}

function kernel(name, check) {
  const random = seeded(name.length);
  it(name, () =>
    withLayeringArena((arena) => check(arena, (range = 256) => planeOf(arena, () => range * random()), random)),
  );
}

describe("planes", () => {
  kernel("are split from interleaved RGB", (arena, _, random) => {
    const data = Uint8Array.from({ length: 3 * 45 * 70 }, () => 256 * random());
    const planes = arena.load({ width: 45, height: 70, channels: 3, data });
    expect(planes.map((plane) => read(arena, plane))).toEqual(
      [0, 1, 2].map((c) => [...data.filter((_, i) => i % 3 === c)]),
    );
  });

  kernel("are thresholded and packed", (arena, noise) => {
    const [a, b] = [noise(), noise()];
    const wanted = Uint8Array.from(each(SIZE, (x, y) => Math.min(a.at(x, y), b.at(x, y)) >= 90));
    expect(arena.bitmap(threshold(arena, [a, b], 90))).toEqual(packBitmap(wanted, SIZE.width, SIZE.height));
  });

  kernel("are copied and cleared through a mask", (arena, noise) => {
    const [levels, from, to] = [noise(), noise(), noise()];
    const mask = threshold(arena, [levels], 128);
    arena.kernels.select(...headers(mask, from, to));
    arena.kernels.clearWhere(...headers(mask, from));
    expect(read(arena, to)).toEqual(each(SIZE, (x, y) => (levels.at(x, y) < 128 ? to : from).at(x, y)));
    expect(read(arena, from)).toEqual(each(SIZE, (x, y) => (levels.at(x, y) < 128 ? from.at(x, y) : 0)));
  });

  kernel("are summed in blocks", (arena, noise) => {
    const plane = noise();
    const inside = (x, y) => (x < SIZE.width && y < SIZE.height ? plane.at(x, y) : 0);
    const wanted = each({ width: 3, height: 3 }, (x, y) => sum(within(box(16 * x, 16 * y, 16, 16), inside)));
    expect([...sumBlocks(arena, plane, 16)]).toEqual(wanted);
  });

  kernel("are dilated and eroded by squares", (arena, noise) => {
    const plane = noise();
    for (const radius of [1, 2, 6]) {
      expect(read(arena, dilate(arena, plane, radius))).toEqual(
        each(SIZE, (x, y) => Math.max(...within(square(x, y, radius), plane.at))),
      );
      expect(read(arena, erode(arena, plane, radius))).toEqual(
        each(SIZE, (x, y) => Math.min(...within(square(x, y, radius), plane.at))),
      );
    }
  });

  kernel("are eroded by rectangles, and merged by their maximum", (arena, noise) => {
    const [plane, low] = [noise(), noise(16)];
    arena.kernels.maximum(...headers(erodeRectangle(arena, plane, 5, 1), low));
    expect(read(arena, low)).toEqual(
      each(SIZE, (x, y) => Math.max(low.at(x, y), Math.min(...within(box(x - 5, y - 1, 11, 3), plane.at)))),
    );
  });

  kernel("are blurred, in place too", (arena, noise) => {
    const plane = noise();
    const mean = (tap) => (((tap(-2) + tap(2)) >> 1) + tap(0) + 1) >> 1;
    expect(read(arena, blur(arena, plane, [2], plane))).toEqual(
      each(SIZE, (x, y) => mean((dy) => mean((dx) => plane.at(x + dx, y + dy)))),
    );
  });

  kernel("are reduced to their peaks", (arena, noise) => {
    const plane = noise();
    const pair = (x, y) => (plane.at(x, y) + plane.at(x + 1, y) + 1) >> 1;
    const peak = (x, y) =>
      Math.max(...within(box(4 * x, 4 * y, 4, 4), (u, v) => (pair(u, v) + pair(u, v + 1) + 1) >> 1));
    expect(read(arena, reduceToPeaks(arena, plane, 4))).toEqual(each({ width: 12, height: 10 }, peak));
  });

  kernel("are reconstructed round corners, and not across gaps", (arena) => {
    const isPath = (x, y) => x < 30 && (y === 3 || y === 20 || (x === 29 && y > 3 && y < 20));
    const limit = planeOf(arena, (x, y) => (isPath(x, y) || x > 35 ? 200 : 0));
    const seed = planeOf(arena, (x, y) => (x === 0 && y === 20 ? 150 : 0));
    arena.kernels.reconstruct(...headers(seed, limit));
    expect(read(arena, seed)).toEqual(each(SIZE, (x, y) => (isPath(x, y) ? 150 : 0)));
  });
});

describe("boxes", () => {
  const BOX = box(7, 3, 19, 30);
  const isInside = (x, y) => x >= 7 && x < 26 && y >= 3 && y < 33;

  kernel("are filled and pasted", (arena, noise) => {
    const [filled, pasted, part] = [noise(), noise(), planeOf(arena, (x, y) => x + y, BOX)];
    arena.fill(filled, BOX, 9);
    arena.kernels.paste(part.header, pasted.header, BOX.x, BOX.y);
    expect(read(arena, filled)).toEqual(each(SIZE, (x, y) => (isInside(x, y) ? 9 : filled.at(x, y))));
    expect(read(arena, pasted)).toEqual(each(SIZE, (x, y) => (isInside(x, y) ? x + y - 10 : pasted.at(x, y))));
  });

  kernel("have their set pixels counted, and the components that reach into them erased", (arena) => {
    const mask = planeOf(arena, (x, y) => (y % 5 === 0 && x < 10 ? 255 : 0));
    arena.clearPadding(mask);
    expect(arena.kernels.countSet(mask.header, 7, 3, 19, 30)).toBe(3 * 6);
    expect(arena.kernels.eraseTouching(mask.header, 7, 3, 19, 30, arena.block(8000).header)).toBe(6);
    expect(read(arena, mask)).toEqual(each(SIZE, (x, y) => (y % 35 === 0 && x < 10 ? 255 : 0)));
  });
});

describe("statistics", () => {
  const sampled = (value) => each({ width: 15, height: 13 }, (x, y) => value(3 * x, 3 * y));

  kernel("give a quantile", (arena, noise) => {
    const plane = noise();
    const sorted = sampled(plane.at).sort((a, b) => a - b);
    expect(arena.kernels.quantile(plane.header, 3, 0.3)).toBe(sorted[Math.ceil(0.3 * sorted.length) - 1]);
  });

  kernel("give the skewness against the surroundings", (arena, _, random) => {
    const { header, at } = planeOf(arena, () => 255 * random() ** 4);
    const rise = (x, y) => at(x, y) - (at(x - 2, y) + at(x + 2, y) + at(x, y - 2) + at(x, y + 2)) / 4;
    const rises = within(box(2, 2, 41, 34), rise);
    const moment = (power) => sum(rises.map((value) => value ** power)) / rises.length;
    expect(arena.kernels.skewness(header, 1, 2)).toBeCloseTo(moment(3) / moment(2) ** 1.5, 9);
  });

  kernel("count the pixels of edges", (arena, noise) => {
    const [distance, peak] = [noise(), noise()];
    const isEdge = (x, y) => peak.at(x, y) > 50 && Math.abs(distance.at(x, y) / peak.at(x, y) - 0.5) < 0.25;
    expect(arena.kernels.countEdgePixels(distance.header, peak.header, 3, 50)).toBe(sum(sampled(isEdge)));
  });
});

describe("ink", () => {
  kernel("is moved from the paper by gains that blend from one block's centre to the next", (arena) => {
    const ink = arena.put(new Uint8Array(8 * 2).fill(100));
    arena.kernels.applyGains(
      arena.struct("GainArguments", {
        ...byName({ ink, paper: arena.put(Uint8Array.of(180, 180, 180, 20)), gains: arena.put(Float32Array.of(1, 2)) }),
        ...{ width: 8, height: 2, channels: 1, inkFactor: 4, paperWidth: 4, paperFactor: 8 },
        ...{ columns: 2, rows: 1, size: 16 },
      }),
    );
    const row = [100, 100, 90, 70, 50, 30, 180, 180];
    expect([...arena.bytesAt(ink.origin, ink.bytes)]).toEqual([...row, ...row]);
  });

  kernel("is as far from the background as it lies outside its cell's range", (arena, noise, random) => {
    const [channel, to] = [noise(), noise()];
    const [low, high] = [60, 130].map((least) =>
      planeOf(arena, () => least + 60 * random(), { width: 15, height: 13 }),
    );
    arena.kernels.distanceFromBackground(
      arena.struct("DistanceArguments", {
        ...byName({ channel, low, high, to, scratch: arena.block(2 * to.stride) }),
        size: 3,
        mix: 1,
      }),
    );
    const cell = (plane, x, y) => plane.at(Math.floor(x / 3), Math.floor(y / 3));
    const distance = (x, y) => Math.max(cell(low, x, y) - channel.at(x, y), channel.at(x, y) - cell(high, x, y), 0);
    expect(read(arena, to)).toEqual(each(SIZE, (x, y) => (distance(x, y) + to.at(x, y) + 1) >> 1));
  });

  kernel("is cut between the base and the peak, with ridges raised and hollows lowered", (arena, noise) => {
    const [distance, peak, base, mask, details] = [noise(), noise(), noise(128), noise(), noise()];
    arena.kernels.adaptiveThreshold(
      arena.struct("ThresholdArguments", {
        ...byName({ distance, peak, base, mask, details }),
        level: 56,
        floor: 12,
        reach: 2,
        ridgeGain: 128,
        hollowGain: 64,
      }),
    );
    const wanted = each(SIZE, (x, y) => {
      const [value, high, low] = [distance, peak, base].map((plane) => plane.at(x, y));
      const near = (dx, dy) => distance.at(x + dx, y + dy);
      const ridge = ([dx, dy]) =>
        value - Math.max(near(dx, dy), near(-dx, -dy)) - (Math.abs(near(-dy, dx) - near(dy, -dx)) >> 1);
      const hollow = ([dx, dy]) => Math.min(near(dx, dy), near(-dx, -dy)) - value;
      const greatest = (measure) =>
        Math.max(
          0,
          ...[
            [2, 0],
            [0, 2],
            [2, 2],
            [2, -2],
          ].map(measure),
        );
      const height = value > 12 ? greatest(ridge) : 0;
      const strength = clamp(clamp(value + height, 255) - (Math.max(greatest(hollow) - 2 * height, 0) >> 1), 255);
      const from = (start) => start + Math.max(((high - start) * 56) >> 7, 12);
      const limit = from(high - low > (high * 48) >> 7 ? low : 0);
      return [strength > limit ? 255 : 0, strength > from(low) ? 255 : 0, Math.abs(strength - limit)];
    });
    expect([mask, details, base].map((plane) => read(arena, plane))).toEqual(
      [0, 1, 2].map((i) => wanted.map((all) => all[i])),
    );
  });

  kernel("is measured and erased component by component", (arena) => {
    const isBar = (x, y) => x >= 5 && x < 9 && y >= 4 && y < 14;
    const isSlant = (x, y) => x === y + 10 && y >= 20 && y < 25;
    const mask = planeOf(arena, (x, y) => (isBar(x, y) || isSlant(x, y) ? 255 : 0));
    const distance = planeOf(arena, (x, y) => (mask.at(x, y) ? 100 : 10));
    const components = findComponents(arena, mask, { distance, peak: planeOf(arena, () => 120), reach: 1 });
    expect(components).toMatchObject([
      { ...box(5, 4, 4, 10), area: 40, outline: 28, step: 90, contrast: 120, surround: 10 },
      { ...box(30, 20, 5, 5), area: 5, outline: 20 },
    ]);
    expect(eraseComponents(arena, mask, components, ({ area }) => area < 10)).toEqual([components[0]]);
    expect(read(arena, mask)).toEqual(each(SIZE, (x, y) => (isBar(x, y) ? 255 : 0)));
  });

  kernel("is found whole when it has thousands of components", (arena) => {
    const mask = planeOf(arena, (x, y) => ((x | y) & 1 ? 0 : 255), { width: 200, height: 200 });
    expect(findComponents(arena, mask, { distance: mask, peak: mask, reach: 1 })).toHaveLength(10_000);
  });

  kernel("has its patterns counted", (arena, noise) => {
    const size = { width: 40, height: 20 };
    const levels = noise();
    const bit = (x, y) => Number(x >= 0 && x < 40 && y >= 0 && levels.at(x, y) > 200);
    const mask = planeOf(arena, (x, y) => 255 * bit(x, y), size);
    const [table, wanted] = [arena.put(new Uint32Array(8192)), new Uint32Array(8192)];
    arena.clearPadding(mask);
    arena.kernels.countContexts(mask.header, table.header);
    each(size, (x, y) => {
      const bits = [box(x - 1, y - 2, 3, 1), box(x - 2, y - 1, 5, 1), box(x - 4, y, 5, 1)].flatMap((row) =>
        within(row, bit),
      );
      wanted[sum(bits.map((value, i) => value << i))]++;
    });
    expect([...arena.wordsAt(table.origin, 8192)]).toEqual([...wanted]);
  });

  kernel("loses doubtful bumps, but no sure one, no line and no dot", (arena) => {
    const size = { width: 120, height: 60 };
    const isKept = (x, y) =>
      (y % 10 > 5 && y < 40) || (y === 15 && x === 80) || (y === 45 && x > 4 && x < 99) || (y === 52 && x === 9);
    const mask = planeOf(arena, (x, y) => (isKept(x, y) || (y === 15 && x >= 30 && x < 33) ? 255 : 0), size);
    const certainty = planeOf(arena, (x, y) => (x === 80 || (y !== 15 && y < 42) ? 90 : 2), size);
    smoothOutlines(arena, { mask, certainty, peak: planeOf(arena, () => 200, size) }, 1000);
    expect(read(arena, mask)).toEqual(each(size, (x, y) => (isKept(x, y) ? 255 : 0)));
  });
});

describe("pictures", () => {
  kernel("have dots and slopes", (arena, noise) => {
    const [plane, dots, slopes] = [noise(), noise(), planeOf(arena, () => 0)];
    arena.kernels.findDots(plane.header, dots.header, 1, 6);
    arena.kernels.findSlopes(plane.header, slopes.header, plane.stride, 20, 90);
    const isDot = (x, y) => {
      const rises = within(square(x, y, 1), (u, v) => plane.at(x, y) - plane.at(u, v)).filter((_, i) => i !== 4);
      return Number(Math.min(...rises) >= 6 || Math.max(...rises) <= -6);
    };
    const slope = (x, y) => Math.abs(plane.at(x, y - 1) - plane.at(x, y + 1));
    expect(read(arena, dots)).toEqual(each(SIZE, isDot));
    expect(read(arena, slopes)).toEqual(each(SIZE, (x, y) => (slope(x, y) >= 20 && slope(x, y) <= 90 ? 255 : 0)));
  });

  kernel("are periodic if their detail repeats", (arena, noise) => {
    const periodicity = (plane) => arena.kernels.periodicity(plane.header, 16, 16, 1);
    expect(periodicity(planeOf(arena, (x, y) => 100 * ((x + y) & 1)))).toBeCloseTo(1, 3);
    expect(periodicity(noise())).toBeLessThan(0.025);
  });
});

describe("colours", () => {
  const CELLS = { width: 7, height: 5 };
  const lanes = (value) => [0, 1, 2, 3].map(value);
  const sumsOf = (arena, random) => gridOf(arena, CELLS, () => [40 * random(), 40 * random(), 40 * random(), random()]);
  const coloursOf = (arena, random, size = CELLS) => gridOf(arena, size, () => lanes(() => 255 * random()));
  const blend = (sums, guess) =>
    lanes((c) => (sums[c] + guess[c] * 0.25 * (1 - sums[3])) / (sums[3] + 0.25 * (1 - sums[3])));

  kernel("are weighed into cells, which the page's edge may cut", (arena, noise) => {
    const [channels, levels] = [[noise(), noise(), noise()], noise()];
    const sums = arena.grid({ width: 14, height: 12 });
    const masks = [80, 160].map((level) => threshold(arena, [levels], level));
    const [[red, green, blue], [shown, core]] = [channels, masks];
    const planes = byName({ red, green, blue, shown, core, to: sums, scratch: arena.block(1000) });
    arena.kernels.accumulate(
      arena.struct("AccumulateArguments", { ...planes, fringeWeight: 2, left: 5, top: 4, size: 3 }),
    );
    const weight = (x, y) => (levels.at(x, y) >= 160 ? 1 : levels.at(x, y) >= 80 ? 0.25 : 0);
    expectGrid(arena, sums, (x, y) => {
      const cell = box(5 + 3 * x, 4 + 3 * y, x === 13 ? 1 : 3, y === 11 ? 1 : 3);
      return lanes(
        (c) => sum(within(cell, (u, v) => weight(u, v) * (channels[c]?.at(u, v) ?? 1))) / (cell.width * cell.height),
      );
    });
  });

  kernel("are halved", (arena, _, random) => {
    const [from, to] = [sumsOf(arena, random), arena.grid({ width: 4, height: 3 })];
    arena.kernels.halve(from.header, to.header);
    expectGrid(arena, to, (x, y) => lanes((c) => sum(within(box(2 * x, 2 * y, 2, 2), (u, v) => from.at(u, v)[c])) / 4));
  });

  kernel("are filled from a coarser grid", (arena, _, random) => {
    const [coarse, sums, to] = [
      coloursOf(arena, random, { width: 4, height: 3 }),
      sumsOf(arena, random),
      arena.grid(CELLS),
    ];
    arena.kernels.fillFrom(...headers(coarse, sums, to), 0.25);
    const enlarge = (i, tap) => 0.75 * tap(i >> 1) + 0.25 * tap((i >> 1) + (i & 1 ? 1 : -1));
    expectGrid(arena, to, (x, y) =>
      blend(
        sums.at(x, y),
        lanes((c) => enlarge(x, (u) => enlarge(y, (v) => coarse.at(u, v)[c]))),
      ),
    );
  });

  kernel("relax towards their neighbours", (arena, _, random) => {
    const [sums, colours] = [sumsOf(arena, random), coloursOf(arena, random)];
    arena.kernels.relax(sums.header, colours.header, 0.25);
    for (let y = 0; y < 5; y++) {
      for (const x of [0, 2, 4, 6, 1, 3, 5]) {
        const around = [colours.at(x - 1, y), colours.at(x + 1, y), colours.at(x, y - 1), colours.at(x, y + 1)];
        colours.at(x, y).splice(
          0,
          4,
          ...blend(
            sums.at(x, y),
            lanes((c) => sum(around.map((cell) => cell[c])) / 4),
          ),
        );
      }
    }
    expectGrid(arena, colours, colours.at);
  });

  kernel("are restored, transformed and stored", (arena, _, random) => {
    const [sums, colours] = [sumsOf(arena, random), coloursOf(arena, random)];
    const matrix = Float32Array.from({ length: 16 }, () => random() - 0.3);
    arena.kernels.restore(sums.header, colours.header, 0.3);
    arena.kernels.transform(colours.header, arena.put(matrix).header);
    const wanted = (x, y) => {
      const [cell, colour] = [sums.at(x, y), colours.at(x, y)];
      const restored = lanes((c) => colour[c] + (cell[c] - colour[c] * cell[3]) / Math.max(cell[3], 0.3));
      return lanes((row) => sum(lanes((column) => matrix[4 * column + row] * restored[column])));
    };
    expectGrid(arena, colours, wanted);
    arena.kernels.storeColours(colours.header, 3);
    expect([...arena.bytesAt(colours.origin, 105)]).toEqual([
      ...Uint8ClampedArray.from(each(CELLS, (x, y) => wanted(x, y).slice(0, 3)).flat()),
    ]);
  });

  kernel("come back from the wavelet unchanged if no detail is dropped", (arena, _, random) => {
    for (const size of [
      { width: 1, height: 1 },
      { width: 2, height: 9 },
      { width: 21, height: 16 },
    ]) {
      const colours = coloursOf(arena, random, size);
      arena.kernels.shrinkDetails(colours.header, 4, 0, 0);
      expectGrid(arena, colours, colours.at, 3);
    }
  });

  kernel("lose the details that are under their own limit", (arena) => {
    // A chequer of amplitude 5 has coefficients of about 10.
    const colours = gridOf(arena, { width: 20, height: 13 }, (x, y) => lanes(() => ((x + y) & 1 ? 105 : 95)));
    arena.kernels.shrinkDetails(colours.header, 3, 11, 9);
    expectGrid(arena, colours, (x, y) => [100, ...colours.at(x, y).slice(1)], 3);
  });
});

describe("the build for tests", () => {
  const planes = (arena, ...sizes) => headers(...sizes.map((size) => planeOf(arena, () => 255, size)));

  it.each([
    ["planes of different sizes", "maximum", (arena) => planes(arena, SIZE, { width: 45, height: 39 }), "maximum"],
    ["a filter that reaches past the padding", "dilate", (arena) => [...planes(arena, SIZE, SIZE), 17, 0], "dilate"],
    ["an output that is one byte short", "pack", (arena) => [...planes(arena, SIZE), arena.block(227).header], "pack"],
    [
      "a queue that overflows",
      "eraseComponents",
      (arena) => [...planes(arena, SIZE), arena.put(new Uint32Array(1)).header, arena.block(8).header],
      "spread",
    ],
  ])("traps on %s, and names the function", async (_, name, makeArguments, culprit) => {
    await expect(withLayeringArena((arena) => arena.kernels[name](...makeArguments(arena)))).rejects.toMatchObject({
      message: "unreachable",
      stack: expect.stringContaining(`/${culprit} `),
    });
  });
});

it("refuses a page that does not fit in the kernels' memory", async () => {
  await expect(withLayeringArena((arena) => arena.plane({ width: 70_000, height: 70_000 }))).rejects.toMatchObject({
    code: "limit",
    reason: expect.stringContaining("--mode photo"),
  });
});

describe("resampling", () => {
  for (const [name, zoom, filter] of [
    ["enlarges by cubic interpolation", 1.125, "CUBIC"],
    ["enlarges by linear interpolation", 3, "BILINEAR"],
    ["reduces by the mean of the area", 1 / 1.5, "AREA_MEAN"],
    ["halves", 1 / 2, "AREA_MEAN"],
  ]) {
    kernel(name, (arena) => {
      // Each of these filters keeps a ramp as it is, away from the edges.
      const ramp = (x, y) => 3 * x + 2 * y;
      const plane = resample(arena, planeOf(arena, ramp), zoom, filter);
      const inner = box(5, 5, plane.width - 12, plane.height - 12);
      const error = (x, y) =>
        arena.bytes[plane.origin + y * plane.stride + x] - ramp((x + 0.5) / zoom - 0.5, (y + 0.5) / zoom - 0.5);
      expect(Math.max(...within(inner, error).map(Math.abs))).toBeLessThan(1.4);
    });
  }

  kernel("blends two planes through a third", (arena, noise) => {
    const [under, over, coverage, to] = [noise(), noise(), noise(), noise()];
    arena.kernels.blend(...headers(under, over, coverage, to));
    const wanted = each(SIZE, (x, y) => under.at(x, y) + ((over.at(x, y) - under.at(x, y)) * coverage.at(x, y)) / 255);
    expect(Math.max(...read(arena, to).map((level, i) => Math.abs(level - wanted[i])))).toBeLessThan(0.6);
  });
});
