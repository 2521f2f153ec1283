// Each SIMD kernel against a plain statement of its arithmetic, on planes whose width is no multiple of a vector.
import { describe, expect, it } from "vitest";
import { atLeast, blur, dilate, erode, erodeOblong, reduceToPeaks, sumBlocks } from "../../src/mrc/filters.js";
import { eraseMarks, findMarks } from "../../src/mrc/marks.js";
import { smoothOutlines } from "../../src/mrc/outlines.js";
import { withWorkspace } from "../../src/mrc/workspace.js";
import { packBitmap } from "../../src/raster/raster.js";
import { box, pixelsOf, seeded } from "./scans.js";

const SIZE = { width: 45, height: 38 };
const clamp = (value, most) => Math.min(Math.max(value, 0), most);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const each = ({ width, height }, value) => [...pixelsOf(box(0, 0, width, height))].map(([x, y]) => value(x, y));
const within = (area, value) => [...pixelsOf(area)].map(([x, y]) => value(x, y));
const square = (x, y, radius) => box(x - radius, y - radius, 2 * radius + 1, 2 * radius + 1);
const headers = (...planes) => planes.map((plane) => plane.header);

/** A plane, with `at` to read what it was made from, its edges repeated. */
function planeOf(space, value, size = SIZE) {
  const data = Uint8Array.from(each(size, value));
  const [plane] = space.load({ ...size, channels: 1, data });
  return { ...plane, at: (x, y) => data[clamp(y, size.height - 1) * size.width + clamp(x, size.width - 1)] };
}

const read = (space, plane) => each(plane, (x, y) => space.bytes(plane.origin + y * plane.stride + x, 1)[0]);

function gridOf(space, size, cell) {
  const grid = space.grid(size);
  const cells = each(size, cell);
  space.floats(grid.origin, 4 * cells.length).set(cells.flat());
  return { ...grid, at: (x, y) => cells[clamp(y, size.height - 1) * size.width + clamp(x, size.width - 1)] };
}

function expectGrid(space, grid, cell, lanes = 4) {
  const found = space.floats(grid.origin, 4 * grid.width * grid.height);
  const errors = each(grid, cell).flatMap((wanted, i) =>
    wanted.slice(0, lanes).map((value, lane) => Math.abs(value - found[4 * i + lane])),
  );
  expect(Math.max(...errors)).toBeLessThan(0.01);
}

function kernel(name, check) {
  const random = seeded(name.length);
  it(name, () =>
    withWorkspace((space) => check(space, (range = 256) => planeOf(space, () => range * random()), random)),
  );
}

describe("planes", () => {
  kernel("are split from interleaved RGB", (space, _, random) => {
    const data = Uint8Array.from({ length: 3 * 45 * 70 }, () => 256 * random());
    const planes = space.load({ width: 45, height: 70, channels: 3, data });
    expect(planes.map((plane) => read(space, plane))).toEqual(
      [0, 1, 2].map((c) => [...data.filter((_, i) => i % 3 === c)]),
    );
  });

  kernel("are thresholded and packed", (space, noise) => {
    const [a, b] = [noise(), noise()];
    const wanted = Uint8Array.from(each(SIZE, (x, y) => Math.min(a.at(x, y), b.at(x, y)) >= 90));
    expect(space.bitmap(atLeast(space, [a, b], 90))).toEqual(packBitmap(wanted, SIZE.width, SIZE.height));
  });

  kernel("are copied and cleared through a mask", (space, noise) => {
    const [levels, from, to] = [noise(), noise(), noise()];
    const mask = atLeast(space, [levels], 128);
    space.kernels.select(...headers(mask, from, to));
    space.kernels.clearWhere(...headers(mask, from));
    expect(read(space, to)).toEqual(each(SIZE, (x, y) => (levels.at(x, y) < 128 ? to : from).at(x, y)));
    expect(read(space, from)).toEqual(each(SIZE, (x, y) => (levels.at(x, y) < 128 ? from.at(x, y) : 0)));
  });

  kernel("are summed in blocks", (space, noise) => {
    const plane = noise();
    const inside = (x, y) => (x < SIZE.width && y < SIZE.height ? plane.at(x, y) : 0);
    const wanted = each({ width: 3, height: 3 }, (x, y) => sum(within(box(16 * x, 16 * y, 16, 16), inside)));
    expect([...sumBlocks(space, plane, 16)]).toEqual(wanted);
  });

  kernel("are dilated and eroded by squares", (space, noise) => {
    const plane = noise();
    for (const radius of [1, 2, 6]) {
      expect(read(space, dilate(space, plane, radius))).toEqual(
        each(SIZE, (x, y) => Math.max(...within(square(x, y, radius), plane.at))),
      );
      expect(read(space, erode(space, plane, radius))).toEqual(
        each(SIZE, (x, y) => Math.min(...within(square(x, y, radius), plane.at))),
      );
    }
  });

  kernel("are eroded by oblongs, and raised", (space, noise) => {
    const [plane, low] = [noise(), noise(16)];
    space.kernels.raise(...headers(erodeOblong(space, plane, 5, 1), low));
    expect(read(space, low)).toEqual(
      each(SIZE, (x, y) => Math.max(low.at(x, y), Math.min(...within(box(x - 5, y - 1, 11, 3), plane.at)))),
    );
  });

  kernel("are blurred, in place too", (space, noise) => {
    const plane = noise();
    const mean = (tap) => (((tap(-2) + tap(2)) >> 1) + tap(0) + 1) >> 1;
    expect(read(space, blur(space, plane, [2], plane))).toEqual(
      each(SIZE, (x, y) => mean((dy) => mean((dx) => plane.at(x + dx, y + dy)))),
    );
  });

  kernel("are reduced to their peaks", (space, noise) => {
    const plane = noise();
    const pair = (x, y) => (plane.at(x, y) + plane.at(x + 1, y) + 1) >> 1;
    const peak = (x, y) =>
      Math.max(...within(box(4 * x, 4 * y, 4, 4), (u, v) => (pair(u, v) + pair(u, v + 1) + 1) >> 1));
    expect(read(space, reduceToPeaks(space, plane, 4))).toEqual(each({ width: 12, height: 10 }, peak));
  });

  kernel("are reconstructed round corners, and not across gaps", (space) => {
    const isPath = (x, y) => x < 30 && (y === 3 || y === 20 || (x === 29 && y > 3 && y < 20));
    const limit = planeOf(space, (x, y) => (isPath(x, y) || x > 35 ? 200 : 0));
    const seed = planeOf(space, (x, y) => (x === 0 && y === 20 ? 150 : 0));
    space.kernels.reconstruct(...headers(seed, limit));
    expect(read(space, seed)).toEqual(each(SIZE, (x, y) => (isPath(x, y) ? 150 : 0)));
  });
});

describe("ink", () => {
  kernel("is as far from the ground as it lies outside its cell's range", (space, noise, random) => {
    const [channel, to] = [noise(), noise()];
    const [low, high] = [60, 130].map((least) =>
      planeOf(space, () => least + 60 * random(), { width: 15, height: 13 }),
    );
    space.kernels.distanceFromGround(...headers(channel, low, high), 3, to.header, 1, space.allocate(2 * to.stride));
    const cell = (plane, x, y) => plane.at(Math.floor(x / 3), Math.floor(y / 3));
    const distance = (x, y) => Math.max(cell(low, x, y) - channel.at(x, y), channel.at(x, y) - cell(high, x, y), 0);
    expect(read(space, to)).toEqual(each(SIZE, (x, y) => (distance(x, y) + to.at(x, y) + 1) >> 1));
  });

  kernel("is cut between the base and the peak, with ridges counted twice", (space, noise) => {
    const [distance, peak, base, mask, details] = [noise(), noise(), noise(128), noise(), noise()];
    space.kernels.threshold(...headers(distance, peak, base, mask, details), 56, 12, 2);
    const wanted = each(SIZE, (x, y) => {
      const [value, high, low] = [distance, peak, base].map((plane) => plane.at(x, y));
      const near = (dx, dy) => distance.at(x + dx, y + dy);
      const ridge = ([dx, dy]) =>
        value - Math.max(near(dx, dy), near(-dx, -dy)) - (Math.abs(near(-dy, dx) - near(dy, -dx)) >> 1);
      const strength = clamp(
        value +
          (value > 12
            ? Math.max(
                0,
                ...[
                  [2, 0],
                  [0, 2],
                  [2, 2],
                  [2, -2],
                ].map(ridge),
              )
            : 0),
        255,
      );
      const from = (start) => start + Math.max(((high - start) * 56) >> 7, 12);
      const limit = from(high - low > (high * 48) >> 7 ? low : 0);
      return [strength > limit ? 255 : 0, strength > from(low) ? 255 : 0, Math.abs(strength - limit)];
    });
    expect([mask, details, base].map((plane) => read(space, plane))).toEqual(
      [0, 1, 2].map((i) => wanted.map((all) => all[i])),
    );
  });

  kernel("is measured and erased mark by mark", (space) => {
    const isBar = (x, y) => x >= 5 && x < 9 && y >= 4 && y < 14;
    const isSlant = (x, y) => x === y + 10 && y >= 20 && y < 25;
    const mask = planeOf(space, (x, y) => (isBar(x, y) || isSlant(x, y) ? 255 : 0));
    const distance = planeOf(space, (x, y) => (mask.at(x, y) ? 100 : 10));
    const marks = findMarks(space, mask, { distance, peak: planeOf(space, () => 120), reach: 1 });
    expect(marks).toMatchObject([
      { ...box(5, 4, 4, 10), area: 40, outline: 28, step: 90, contrast: 120, surround: 10 },
      { ...box(30, 20, 5, 5), area: 5, outline: 20 },
    ]);
    expect(eraseMarks(space, mask, marks, ({ area }) => area < 10)).toEqual([marks[0]]);
    expect(read(space, mask)).toEqual(each(SIZE, (x, y) => (isBar(x, y) ? 255 : 0)));
  });

  kernel("is found whole when it has thousands of marks", (space) => {
    const mask = planeOf(space, (x, y) => ((x | y) & 1 ? 0 : 255), { width: 200, height: 200 });
    expect(findMarks(space, mask, { distance: mask, peak: mask, reach: 1 })).toHaveLength(10_000);
  });

  kernel("has its patterns counted", (space, noise) => {
    const size = { width: 40, height: 20 };
    const levels = noise();
    const bit = (x, y) => Number(x >= 0 && x < 40 && y >= 0 && levels.at(x, y) > 200);
    const mask = planeOf(space, (x, y) => 255 * bit(x, y), size);
    const [at, wanted] = [space.put(new Uint32Array(8192)), new Uint32Array(8192)];
    space.clearMargins(mask);
    space.kernels.countContexts(mask.header, at);
    each(size, (x, y) => {
      const bits = [box(x - 1, y - 2, 3, 1), box(x - 2, y - 1, 5, 1), box(x - 4, y, 5, 1)].flatMap((row) =>
        within(row, bit),
      );
      wanted[sum(bits.map((value, i) => value << i))]++;
    });
    expect([...space.words(at, 8192)]).toEqual([...wanted]);
  });

  kernel("loses doubtful bumps, but no sure one, no line and no dot", (space) => {
    const size = { width: 120, height: 60 };
    const isKept = (x, y) =>
      (y % 10 > 5 && y < 40) || (y === 15 && x === 80) || (y === 45 && x > 4 && x < 99) || (y === 52 && x === 9);
    const mask = planeOf(space, (x, y) => (isKept(x, y) || (y === 15 && x >= 30 && x < 33) ? 255 : 0), size);
    const margin = planeOf(space, (x, y) => (x === 80 || (y !== 15 && y < 42) ? 90 : 2), size);
    smoothOutlines(space, { mask, margin, peak: planeOf(space, () => 200, size) }, 1000);
    expect(read(space, mask)).toEqual(each(size, (x, y) => (isKept(x, y) ? 255 : 0)));
  });
});

describe("pictures", () => {
  kernel("have dots and slopes", (space, noise) => {
    const [plane, dots, slopes] = [noise(), noise(), planeOf(space, () => 0)];
    space.kernels.findDots(plane.header, dots.header, 1, 6);
    space.kernels.findSlopes(plane.header, slopes.header, plane.stride, 20, 90);
    const isDot = (x, y) => {
      const rises = within(square(x, y, 1), (u, v) => plane.at(x, y) - plane.at(u, v)).filter((_, i) => i !== 4);
      return Number(Math.min(...rises) >= 6 || Math.max(...rises) <= -6);
    };
    const slope = (x, y) => Math.abs(plane.at(x, y - 1) - plane.at(x, y + 1));
    expect(read(space, dots)).toEqual(each(SIZE, isDot));
    expect(read(space, slopes)).toEqual(each(SIZE, (x, y) => (slope(x, y) >= 20 && slope(x, y) <= 90 ? 255 : 0)));
  });

  kernel("are periodic if their detail repeats", (space, noise) => {
    const periodicity = (plane) => space.kernels.periodicity(plane.header, 16, 16, 1);
    expect(periodicity(planeOf(space, (x, y) => 100 * ((x + y) & 1)))).toBeCloseTo(1, 3);
    expect(periodicity(noise())).toBeLessThan(0.025);
  });
});

describe("colours", () => {
  const CELLS = { width: 7, height: 5 };
  const lanes = (value) => [0, 1, 2, 3].map(value);
  const sumsOf = (space, random) => gridOf(space, CELLS, () => [40 * random(), 40 * random(), 40 * random(), random()]);
  const coloursOf = (space, random, size = CELLS) => gridOf(space, size, () => lanes(() => 255 * random()));
  const blend = (sums, guess) =>
    lanes((c) => (sums[c] + guess[c] * 0.25 * (1 - sums[3])) / (sums[3] + 0.25 * (1 - sums[3])));

  kernel("are weighed into cells, which the page's edge may cut", (space, noise) => {
    const [channels, levels] = [[noise(), noise(), noise()], noise()];
    const sums = space.grid({ width: 14, height: 12 });
    const masks = [80, 160].map((level) => atLeast(space, [levels], level));
    space.kernels.accumulate(...headers(...channels, ...masks), 2, 5, 4, 3, sums.header, space.allocate(1000));
    const weight = (x, y) => (levels.at(x, y) >= 160 ? 1 : levels.at(x, y) >= 80 ? 0.25 : 0);
    expectGrid(space, sums, (x, y) => {
      const cell = box(5 + 3 * x, 4 + 3 * y, x === 13 ? 1 : 3, y === 11 ? 1 : 3);
      return lanes(
        (c) => sum(within(cell, (u, v) => weight(u, v) * (channels[c]?.at(u, v) ?? 1))) / (cell.width * cell.height),
      );
    });
  });

  kernel("are halved", (space, _, random) => {
    const [from, to] = [sumsOf(space, random), space.grid({ width: 4, height: 3 })];
    space.kernels.halve(from.header, to.header);
    expectGrid(space, to, (x, y) => lanes((c) => sum(within(box(2 * x, 2 * y, 2, 2), (u, v) => from.at(u, v)[c])) / 4));
  });

  kernel("are filled from a coarser grid", (space, _, random) => {
    const [coarse, sums, to] = [
      coloursOf(space, random, { width: 4, height: 3 }),
      sumsOf(space, random),
      space.grid(CELLS),
    ];
    space.kernels.fillFrom(...headers(coarse, sums, to), 0.25);
    const enlarge = (i, tap) => 0.75 * tap(i >> 1) + 0.25 * tap((i >> 1) + (i & 1 ? 1 : -1));
    expectGrid(space, to, (x, y) =>
      blend(
        sums.at(x, y),
        lanes((c) => enlarge(x, (u) => enlarge(y, (v) => coarse.at(u, v)[c]))),
      ),
    );
  });

  kernel("relax towards their neighbours", (space, _, random) => {
    const [sums, colours] = [sumsOf(space, random), coloursOf(space, random)];
    space.kernels.relax(sums.header, colours.header, 0.25);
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
    expectGrid(space, colours, colours.at);
  });

  kernel("are restored, transformed and stored", (space, _, random) => {
    const [sums, colours] = [sumsOf(space, random), coloursOf(space, random)];
    const matrix = Float32Array.from({ length: 16 }, () => random() - 0.3);
    space.kernels.restore(sums.header, colours.header, 0.3);
    space.kernels.transform(colours.header, space.put(matrix));
    const wanted = (x, y) => {
      const [cell, colour] = [sums.at(x, y), colours.at(x, y)];
      const restored = lanes((c) => colour[c] + (cell[c] - colour[c] * cell[3]) / Math.max(cell[3], 0.3));
      return lanes((row) => sum(lanes((column) => matrix[4 * column + row] * restored[column])));
    };
    expectGrid(space, colours, wanted);
    space.kernels.storeColours(colours.header, 3, colours.origin);
    expect([...space.bytes(colours.origin, 105)]).toEqual([
      ...Uint8ClampedArray.from(each(CELLS, (x, y) => wanted(x, y).slice(0, 3)).flat()),
    ]);
  });

  kernel("come back from the wavelet unchanged if no detail is dropped", (space, _, random) => {
    for (const size of [
      { width: 1, height: 1 },
      { width: 2, height: 9 },
      { width: 21, height: 16 },
    ]) {
      const colours = coloursOf(space, random, size);
      space.kernels.shrinkDetails(colours.header, 4, 0, 0);
      expectGrid(space, colours, colours.at, 3);
    }
  });

  kernel("lose the details that are under their own limit", (space) => {
    // A chequer of amplitude 5 has coefficients of about 10.
    const colours = gridOf(space, { width: 20, height: 13 }, (x, y) => lanes(() => ((x + y) & 1 ? 105 : 95)));
    space.kernels.shrinkDetails(colours.header, 3, 11, 9);
    expectGrid(space, colours, (x, y) => [100, ...colours.at(x, y).slice(1)], 3);
  });
});
