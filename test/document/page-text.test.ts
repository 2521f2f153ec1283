import { describe, expect, it } from "vitest";
import { importText } from "../../htx/import/index.js";
import { layoutOf } from "../../htx/layout.js";
import { plainText } from "../../htx/plain-text.js";
import { parseHtx } from "../../htx/read.js";
import { orient } from "../../htx/transform.js";
import {
  addAnnotations,
  hiddenTextOf,
  replaceAnnotations,
  replaceText,
  uprightTextOf,
  withText,
} from "../../src/document/text/page-text.js";
import { BOXES, inRegion, SAMPLES, TEXT } from "../htx/samples.js";

const ocr = parseHtx(SAMPLES.htx);
const blank = (width, height, rotation) => ({ width, height, rotation, layoutObjects: [] });
const firstBox = (htx) => layoutOf(htx).lines[0].words[0].box;

describe("a page's text", () => {
  it.each([
    [0, blank(1200, 800), [20, 40, 140, 100]],
    [90, blank(800, 1200, 90), [40, 1060, 100, 1180]],
    [180, blank(1200, 800, 180), [1060, 700, 1180, 760]],
    [270, blank(800, 1200, 270), [700, 20, 760, 140]],
  ])("is stored before a rotation of %i°, and read upright", (_, page, stored) => {
    const result = withText(page, ocr, { onWarning: expect.unreachable });
    expect(firstBox(hiddenTextOf(result))).toEqual(stored);
    expect(firstBox(uprightTextOf(result))).toEqual([20, 40, 140, 100]);
    expect(layoutOf(uprightTextOf(result)).lines[0].angle).toBe(0);
  });

  it.each([
    ["before a quarter turn", blank(400, 600, 90), 8],
    ["before a half turn", blank(600, 400, 180), 3],
    ["lying on its side", blank(600, 400), 6],
  ])("may come from OCR of the picture %s", (_, page, orientation) => {
    expect(firstBox(uprightTextOf(withText(page, orient(ocr, orientation))))).toEqual(BOXES[0]);
  });

  it("warns of OCR of another shape", () => {
    const warnings = [];
    withText(blank(600, 500), ocr, { onWarning: (line) => warnings.push(line) });
    expect(warnings).toEqual([expect.stringContaining("another shape")]);
  });

  it("changes apart from its annotations", () => {
    const link = { box: [1, 2, 30, 40], href: "#page=2" };
    const note = { box: [5, 5, 9, 9], note: "see" };
    const page = addAnnotations(addAnnotations(withText(blank(400, 600, 90), ocr), [link]), [note]);
    const state = (changed) => [plainText(uprightTextOf(changed)), layoutOf(uprightTextOf(changed)).annotations];
    expect(state(page)).toEqual([TEXT, [link, note]]);
    expect(state(replaceAnnotations(page, [note]))).toEqual([TEXT, [note]]);
    expect(state(replaceText(page, inRegion("new")))).toEqual(["new", [link, note]]);
    expect(state(replaceText(page, uprightTextOf(page)))).toEqual([TEXT, [link, note]]);
    expect(state(replaceText(page, undefined))).toEqual(["", [link, note]]);
    expect(replaceAnnotations(replaceText(page, undefined), [])).toEqual(blank(400, 600, 90));
  });

  it("can be replaced when it is damaged", () => {
    const page = { ...blank(600, 400), text: { type: "uuid", data: new Uint8Array(20) } };
    expect(plainText(hiddenTextOf(replaceText(page, ocr)))).toBe(TEXT);
  });
});

it("replacing damaged or pieced text keeps its label, and neither its checksum nor its cuts", () => {
  const text = { type: "xml ", data: new Uint8Array(9), cuts: [3], wrongChecksum: 1, label: "OCR" };
  const page = withText({ width: 9, height: 9, layoutObjects: [], text }, importText("new")[0]);
  expect(page.text).toEqual({ type: "uuid", data: expect.any(Uint8Array), label: "OCR" });
});
