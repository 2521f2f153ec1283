import { describe, expect, it } from "vitest";
import {
  BLACK,
  box,
  halftone,
  layered,
  meanColour,
  PAPER,
  paintPhotograph,
  rootMeanSquareError,
  SyntheticScan,
} from "./scans.js";

const TEXT = box(20, 20, 360, 200);
const inked = (mask, ...areas) => meanColour(mask, ...areas)[0];

function expectColour(render, areas, wanted, tolerance) {
  const errors = meanColour(render, ...areas).map((value, channel) => Math.abs(value - wanted[channel]));
  expect(Math.max(...errors)).toBeLessThanOrEqual(tolerance);
}

describe.each(["compact", "balanced"])("at %s quality", (quality) => {
  it("keeps stems, hairlines and full stops, with no halo", async () => {
    const sheet = new SyntheticScan(400, 240);
    const { stems, bars, stops, gaps } = sheet.write(TEXT, BLACK);
    const { mask, render } = await layered(sheet.scan(), { quality, mode: "mrc" });
    expect([stems, bars, stops, gaps].map((parts) => inked(mask, ...parts))).toEqual([1, 1, 1, 0]);
    expectColour(render, gaps, PAPER, 4);
  });

  it.each([
    ["white on navy", [245, 245, 240], [20, 25, 70]],
    ["white on grey", [245, 245, 240], [130, 130, 130]],
    ["red on a green of the same lightness", [220, 40, 40], [30, 135, 60]],
    ["yellow on white", [245, 205, 40], [250, 250, 250]],
  ])("masks the letters of %s", async (_, ink, ground) => {
    const sheet = new SyntheticScan(480, 320).fill(box(30, 30, 420, 260), ground);
    const { stems, stops, gaps } = sheet.write(box(60, 60, 360, 200), ink);
    const { mask, render } = await layered(sheet.scan(), { quality, mode: "mrc" });
    expect([stems, stops, gaps].map((parts) => inked(mask, ...parts))).toEqual([1, 1, 0]);
    expectColour(render, stems, ink, 28);
    expectColour(render, gaps, ground, 8);
  });

  it("masks only the letters and rules of a striped table", async () => {
    const sheet = new SyntheticScan(480, 360).fill(box(20, 20, 440, 320), [60, 60, 110]);
    const rows = [0, 1, 2, 3, 4].map((row) => {
      sheet.fill(box(24, 100 + 46 * row, 432, 44), row % 2 ? [190, 200, 215] : PAPER);
      return sheet.write(box(40, 109 + 46 * row, 400, 30), BLACK);
    });
    const { mask } = await layered(sheet.scan(), { quality, mode: "mrc" });
    for (const { stems, gaps } of rows) expect([inked(mask, ...stems), inked(mask, ...gaps)]).toEqual([1, 0]);
  });

  it.each([
    ["a negative in heavy type", [225, 225, 225], [40, 40, 40], 7],
    ["a faded page", [208, 208, 208], [230, 230, 230], 4],
  ])("masks %s", async (_, ink, ground, stem) => {
    const sheet = new SyntheticScan(380, 240, ground);
    const { stems, gaps } = sheet.write(box(2, 6, 378, 234), ink, stem);
    const { mask } = await layered(sheet.scan(1), { quality, mode: "mrc" });
    expect([stems, gaps].map((parts) => inked(mask, ...parts))).toEqual([1, 0]);
  });

  it("keeps red red between lines of blue", async () => {
    const sheet = new SyntheticScan(400, 240);
    const inks = [
      [210, 30, 30],
      [30, 50, 190],
    ];
    const lines = [0, 1, 2, 3, 4].map((line) => sheet.write(box(20, 20 + 40 * line, 360, 30), inks[line % 2]));
    const { render } = await layered(sheet.scan(), { quality, mode: "mrc" });
    for (const [line, { stems }] of lines.entries())
      for (const stem of stems) expectColour(render, [stem], inks[line % 2], 40);
  });

  it("keeps faint pencil beside print", async () => {
    const sheet = new SyntheticScan(400, 240);
    sheet.write(box(20, 20, 360, 80), BLACK);
    const { stems, gaps } = sheet.write(
      box(20, 100, 360, 120),
      PAPER.map((value) => value - 32),
      2,
    );
    const { mask, render } = await layered(sheet.scan(), { quality, mode: "mrc" });
    expect(inked(mask, ...stems)).toBeGreaterThan(0.95);
    expect(meanColour(render, ...gaps)[1] - meanColour(render, ...stems)[1]).toBeGreaterThan(18);
  });

  it("leaves a stain and show-through to the paper", async () => {
    const sheet = new SyntheticScan(400, 320);
    const reverse = sheet.write(
      box(30, 200, 360, 100),
      PAPER.map((value) => value - 60),
      6,
    );
    sheet.fill(box(0, 0, 200, 200), (x, y, under) =>
      under.map((value) => value - 90 * Math.exp(-((x - 90) ** 2 + (y - 90) ** 2) / 900)),
    );
    const { stems, gaps } = sheet.blur(10).write(box(20, 20, 360, 160), BLACK);
    const { mask } = await layered(sheet.scan(), { quality, mode: "mrc" });
    expect([stems, gaps, reverse.stems].map((parts) => inked(mask, ...parts))).toEqual([1, 0, 0]);
  });

  it("keeps letters in a shadow", async () => {
    const sheet = new SyntheticScan(400, 240);
    const { stems, gaps } = sheet.write(TEXT, BLACK);
    sheet.fill(box(0, 0, 400, 240), (x, _, under) => under.map((value) => value * (1 - 0.7 * Math.exp(-x / 70))));
    const { mask } = await layered(sheet.scan(), { quality, mode: "mrc" });
    expect([stems, gaps].map((parts) => inked(mask, ...parts))).toEqual([1, 0]);
  });

  it("gives a photograph among text an object of its own, with no mask over it", async () => {
    const photograph = box(40, 200, 320, 280);
    const sheet = paintPhotograph(new SyntheticScan(400, 520), photograph);
    const { stems } = sheet.write(box(20, 20, 360, 160), BLACK);
    const scan = sheet.scan();
    const { summary, mask, render } = await layered(scan, { quality, mode: "mrc" });
    expect(summary).toBe("layered, 1 picture");
    expect(inked(mask, ...stems)).toBe(1);
    expect(inked(mask, photograph)).toBeLessThan(0.005);
    expect(rootMeanSquareError(scan, render, photograph)).toBeLessThan(quality === "compact" ? 8 : 5);
  });

  it("turns a halftone into its tones", async () => {
    const screen = box(40, 140, 320, 220);
    const sheet = new SyntheticScan(400, 400).fill(
      screen,
      halftone((x) => 0.25 + x / 800),
    );
    sheet.write(box(20, 20, 360, 80), BLACK);
    const scan = sheet.scan();
    const { mask, render } = await layered(scan, { quality, mode: "mrc" });
    expect(inked(mask, box(60, 160, 280, 180))).toBe(0);
    for (const x of [80, 200, 320])
      expectColour(render, [box(x, 250, 1, 1)], meanColour(scan, box(x - 10, 240, 20, 20)), 10);
  });
});
