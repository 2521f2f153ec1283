// Other people's JBIG2 decoders. Each takes an embedded stream and the size of its page, and gives a bitmap.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createBitmap } from "../../../src/raster/raster.js";
import { root } from "../../support/environment.js";
import { readPbm } from "./pages.js";

/** One page of as many points as the picture has pixels. */
function pdfOf(stream, { width, height }) {
  const content = `${width} 0 0 ${height} 0 0 cm /I Do`;
  const image = `/Subtype/Image/Width ${width}/Height ${height}/ColorSpace/DeviceGray/BitsPerComponent 1`;
  const objects = [
    "<</Type/Catalog/Pages 2 0 R>>",
    "<</Type/Pages/Kids[3 0 R]/Count 1>>",
    `<</Type/Page/Parent 2 0 R/MediaBox[0 0 ${width} ${height}]/Contents 4 0 R/Resources<</XObject<</I 5 0 R>>>>>>`,
    `<</Length ${content.length}>>stream\n${content}\nendstream`,
    `<<${image}/Filter/JBIG2Decode/Length ${stream.length}>>stream\n${Buffer.from(stream).toString("latin1")}\nendstream`,
  ];
  let pdf = "%PDF-1.4\n";
  let table = "xref\n0 6\n0000000000 65535 f \n";
  for (const [i, object] of objects.entries()) {
    table += `${String(pdf.length).padStart(10, "0")} 00000 n \n`;
    pdf += `${i + 1} 0 obj\n${object}\nendobj\n`;
  }
  return Buffer.from(`${pdf}${table}trailer<</Size 6/Root 1 0 R>>\nstartxref\n${pdf.length}\n%%EOF\n`, "latin1");
}

/** A complaint is a failure too. */
function runQuietly(folder, input, command, output) {
  writeFileSync(join(folder, "input"), input);
  const [program, ...args] = command.split(" ");
  const { status, stderr } = spawnSync(program, args, { cwd: folder, encoding: "utf8" });
  const complaints = stderr.split("\n").filter((line) => line && !/ICC support/.test(line));
  if (status !== 0 || complaints.length > 0) throw new Error(`${command}: ${stderr}`);
  const bitmap = readPbm(readFileSync(join(folder, output)));
  return clearPadding(bitmap);
}

function clearPadding(bitmap) {
  const { width, stride, data } = bitmap;
  for (let i = stride - 1; i < data.length; i += stride) data[i] &= 0xff << (8 * stride - width);
  return bitmap;
}

/** By the name of the program that each needs. */
export const PROGRAMS = {
  jbig2dec: (folder, stream) => runQuietly(folder, stream, "jbig2dec -e -t pbm -o out.pbm input", "out.pbm"),
  pdfimages: (folder, stream, size) => runQuietly(folder, pdfOf(stream, size), "pdfimages input out", "out-000.pbm"),
  mutool: (folder, stream, size) =>
    runQuietly(folder, pdfOf(stream, size), "mutool draw -q -r 72 -o out.pbm input", "out.pbm"),
};

export async function readWithPdfJs(stream, size) {
  Promise.withResolvers ??= () => {
    const parts = {};
    parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
    return parts;
  };
  const { getDocument, OPS } = await import("pdfjs-dist/legacy/build/pdf.mjs");
  const wasmUrl = join(root, "node_modules/pdfjs-dist/wasm/");
  const task = getDocument({ data: new Uint8Array(pdfOf(stream, size)), wasmUrl, stopAtErrors: true });
  try {
    const page = await (await task.promise).getPage(1);
    const { fnArray, argsArray } = await page.getOperatorList();
    const [name] = argsArray[fnArray.indexOf(OPS.paintImageXObject)];
    const { width, height, data } = await new Promise((resolve) => page.objs.get(name, resolve));
    return clearPadding({ ...createBitmap(width, height), data: Uint8Array.from(data, (byte) => ~byte) });
  } finally {
    await task.destroy();
  }
}
