import { mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { buildJpm } from "../../../src/node/operations/build.js";
import { root, runProgram } from "../../support/environment.js";

export const pdfCase = (name = "") => join(root, "test/node/ingest/pdf-cases", name);

export const PASSWORDS = {
  "long-password.pdf": "the-harbour-master-keeps-forty-letters-x",
  "accented-password.pdf": "pässword",
};

/** Builds in this thread, and gathers all that comes out. */
export async function build(scratch, inputs, options = {}, extension = "pdf") {
  const [path, warnings] = [join(mkdtempSync(join(scratch, "built-")), `out.${extension}`), []];
  const result = await buildJpm(inputs, path, { jobs: 1, onWarning: (line) => warnings.push(line), ...options });
  const data = readFileSync(path);
  return { ...result, path, warnings, data, isPdfa: data.includes("pdfaid:part") };
}

export const mutool = (...args) => runProgram("mutool", args);

/** A page as MuPDF shows it. */
export async function shown(path, page = 1, dpi = 72, password = "") {
  const png = mutool("draw", "-q", "-p", password, "-r", `${dpi}`, "-F", "png", "-o", "-", path, `${page}`);
  const { data, info } = await sharp(png).removeAlpha().raw().toBuffer({ resolveWithObject: true });
  return { width: info.width, height: info.height, channels: 3, data };
}

export const shownText = (path, password = "") =>
  String(mutool("draw", "-q", "-p", password, "-F", "txt", "-o", "-", path))
    .replace(/\s+/g, " ")
    .trim();

/** Compression stays below this, and a lost stamp or a scan that has moved does not. */
export const MAX_CHANGE = 30;

/** The most that any channel's mean over 16 × 16 pixels differs, in levels of 255. */
export function changeBetween(a, b) {
  if (Math.abs(a.width - b.width) > 1 || Math.abs(a.height - b.height) > 1) return Infinity;
  const [columns, rows] = [Math.min(a.width, b.width) >> 4, Math.min(a.height, b.height) >> 4];
  const sums = new Int32Array(3 * columns * rows);
  for (let y = 0; y < 16 * rows; y++) {
    for (let at = 0; at < 48 * columns; at++) {
      sums[3 * ((y >> 4) * columns + Math.floor(at / 48)) + (at % 3)] +=
        a.data[3 * y * a.width + at] - b.data[3 * y * b.width + at];
    }
  }
  return sums.reduce((most, sum) => Math.max(most, Math.abs(sum)), 0) / 256;
}

/** How many pixels pass a test, in a part of a page that is given in points from its bottom left corner. */
export function countPixels({ width, height, data }, dpi, [left, bottom, right, top], passes) {
  const at = (points) => Math.round((points * dpi) / 72);
  let count = 0;
  for (let y = height - at(top); y < height - at(bottom); y++) {
    for (let x = at(left); x < at(right); x++)
      if (passes(...data.subarray(3 * (y * width + x), 3 * (y * width + x + 1)))) count++;
  }
  return count;
}

/** All that the catalog and the information dictionary lead to, as qpdf reads it, but for the pages' contents. */
export function objectsOf(path, password = "") {
  const args = ["--json=2", "--json-stream-data=inline", "--warning-exit-0", `--password=${password}`, path];
  const { pages, qpdf } = JSON.parse(runProgram("qpdf", args));
  const numbers = new Map(pages.map(({ object }, index) => [object, `page ${index + 1}`]));
  function expand(value, above) {
    if (numbers.has(value)) return numbers.get(value);
    if (typeof value === "string" && /^\d+ \d+ R$/.test(value)) {
      const object = qpdf[1][`obj:${value}`];
      return above.includes(value) ? "circle" : expand(object?.value ?? object?.stream ?? null, [...above, value]);
    }
    if (Array.isArray(value)) return value.map((each) => expand(each, above));
    if (value === null || typeof value !== "object") return value;
    const entries = Object.entries(value).filter(([key]) => !["/Pages", "/Length"].includes(key));
    return Object.fromEntries(entries.map(([key, each]) => [key, expand(each, above)]));
  }
  const { "/Root": catalog, "/Info": info } = qpdf[1].trailer.value;
  return {
    catalog: expand(catalog, []),
    info: expand(info ?? {}, []),
    annotations: pages.map(({ object }) => expand(qpdf[1][`obj:${object}`].value["/Annots"] ?? [], [])),
  };
}
