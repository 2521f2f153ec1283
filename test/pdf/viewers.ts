import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writePdf } from "../../src/pdf/writer.js";
import { writeToBytes } from "../../src/source/sink.js";
import { root, runProgram } from "../support/environment.js";

export const conformance = (name) => join(root, "test/conformance/cases", name);
const listed = JSON.parse(readFileSync(conformance("cases.json"), "utf8"));
export const validCases = (listed.cases ?? listed).filter(({ valid }) => valid);

export const encodePdf = (document, options = {}) => writeToBytes((sink) => writePdf(sink, document, options));

export const documentOf = (...pages) => ({ pageCount: pages.length, pages });

export async function savePdf(path, document, options = {}) {
  writeFileSync(path, await encodePdf(document, options));
  return path;
}

export function readPpm(bytes) {
  const [header, width, height] = /^P6\s+(?:#.*\n)?(\d+)\s+(\d+)\s+255\s/.exec(bytes.toString("latin1", 0, 200));
  return { width: Number(width), height: Number(height), channels: 3, data: bytes.subarray(header.length) };
}

const run = (program, options, ...paths) => runProgram(program, [...options.split(" "), ...paths]);

/** Each draws a page at the given size in pixels. */
export const VIEWERS = {
  poppler(path, page, { width, height }, isSideways = false) {
    const [x, y] = isSideways ? [height, width] : [width, height];
    return readPpm(run("pdftoppm", `-cropbox -f ${page} -l ${page} -scale-to-x ${x} -scale-to-y ${y}`, path));
  },
  mupdf: (path, page, { width, height }) =>
    readPpm(run("mutool", `draw -q -F ppm -o - -f -w ${width} -h ${height}`, path, String(page))),
};

/** Text in reading order, without the marks of direction that Poppler adds. */
export const EXTRACTORS = {
  poppler: (path) => String(runProgram("pdftotext", [path, "-"])).replace(/[\u202a-\u202e]/g, ""),
  mupdf: (path) => String(run("mutool", "draw -q -F txt -o -", path)),
};

/** The mean and the largest difference between two RGB pictures, in levels of 255. */
export function difference(a, b) {
  if (a.width !== b.width || a.height !== b.height) {
    throw new Error(`${a.width} × ${a.height} is not ${b.width} × ${b.height}`);
  }
  let [sum, most] = [0, 0];
  for (let at = 0; at < a.data.length; at++) {
    const gap = Math.abs(a.data[at] - b.data[at]);
    sum += gap;
    if (gap > most) most = gap;
  }
  return { mean: sum / a.data.length, most };
}
