import { describe, expect, it } from "vitest";
import { compareWithScan } from "../../src/mrc/compare.js";
import { overlap } from "../../src/mrc/rectangles.js";
import { BLACK, box, PAPER, rootMeanSquareError, SyntheticScan, seeded } from "./scans.js";

function written(ink = BLACK) {
  const sheet = new SyntheticScan(251, 131);
  return { sheet, parts: sheet.write(box(20, 20, 210, 70), ink) };
}

describe("compareWithScan", () => {
  it("finds nothing between a scan and itself", async () => {
    const scan = written().sheet.scan();
    expect(await compareWithScan(scan, scan)).toEqual({ psnr: Infinity, inkWeight: 1, changedShare: 0, places: [] });
  });

  it.each([
    ["a lost hairline", "lost", box(58, 32, 12, 1), PAPER],
    ["a lost full stop", "lost", box(45, 42, 4, 4), PAPER],
    ["a lost letter", "lost", box(88, 60, 20, 26), PAPER],
    ["a new dot", "gained", box(100, 105, 4, 4), BLACK],
    ["a new stroke", "gained", box(60, 110, 30, 2), BLACK],
  ])("finds %s, and nothing else", async (_, kind, area, colour) => {
    const scan = written().sheet.scan();
    const { places, changedShare } = await compareWithScan(scan, written().sheet.fill(area, colour).scan());
    expect(places[0].kind).toBe(kind);
    expect(places.filter((place) => overlap(place, area) === 0)).toEqual([]);
    expect(changedShare).toBeGreaterThan(0);
    expect(changedShare).toBeLessThan(0.1);
  });

  it("finds a filled hole", async () => {
    const blot = () => new SyntheticScan(60, 60).fill(box(20, 20, 12, 12), BLACK);
    const { places } = await compareWithScan(
      blot()
        .fill(box(24, 25, 4, 2), PAPER)
        .scan(),
      blot().scan(),
    );
    expect(places).toMatchObject([{ kind: "gained" }]);
  });

  it("finds lost writing that is as light as its paper", async () => {
    const { places } = await compareWithScan(written([255, 250, 60]).sheet.scan(), written(PAPER).sheet.scan());
    expect(places.length).toBeGreaterThan(11);
  });

  it("passes over sharper outlines, and measures their PSNR", async () => {
    const [scan, result] = [written().sheet.blur(1).scan(), written().sheet.scan()];
    const { places, psnr } = await compareWithScan(scan, result);
    expect(places).toEqual([]);
    expect(psnr).toBeCloseTo(20 * Math.log10(255 / rootMeanSquareError(scan, result)), 6);
  });

  it("passes over the noise of a dark surround", async () => {
    const random = seeded(1);
    const surround = (colour) =>
      written()
        .sheet.fill(box(0, 100, 251, 31), colour)
        .scan();
    const noisy = surround(() => new Array(3).fill(15 + 70 * random() ** 6));
    expect((await compareWithScan(noisy, surround([25, 25, 25]))).places).toEqual([]);
  });

  it("weighs ink that is a fifth lighter, in a grey scan", async () => {
    const paler = written(BLACK.map((value, c) => value + (PAPER[c] - value) / 5));
    const { inkWeight } = await compareWithScan(written().sheet.scan(1), paler.sheet.scan(1));
    expect(inkWeight).toBeCloseTo(0.8, 1);
  });

  it("refuses pictures of different sizes", async () => {
    await expect(compareWithScan(written().sheet.scan(), new SyntheticScan(2, 3).scan())).rejects.toMatchObject({
      code: "usage",
      reason: "the scan has 251 × 131 pixels, but the page has 2 × 3",
    });
  });
});
