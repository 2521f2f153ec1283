import { readdirSync, readFileSync } from "node:fs";
import { parseBoxes } from "../../../boxes/box.js";
import { dumpBox } from "../../../boxes/dump.js";
import { openJpm } from "../../../src/api/open.js";
import { FileSet } from "../../../src/document/read/file-set.js";
import { salvage } from "../../../src/document/transform/repair.js";
import { validateJpm } from "../../../src/document/validate/validate.js";
import { encodeJpm } from "../../../src/document/write/writer.js";
import { memorySource } from "../../../src/source/source.js";

const folder = new URL("../../conformance/cases/", import.meta.url);

async function seeds() {
  const names = readdirSync(folder).filter((name) => name.endsWith(".jpm") && !/^(invalid|external)/.test(name));
  const files = names.map((name) => readFileSync(new URL(name, folder))).filter(({ length }) => length < 6000);
  const rewritten = [];
  for (const name of ["collections", "three-layers", "text-pieced"]) {
    const document = await openJpm(readFileSync(new URL(`${name}.jpm`, folder)));
    rewritten.push(await encodeJpm(await document.coded(), { interleave: 400 }));
  }
  return [...files, ...rewritten];
}

async function useDocument(bytes, limits) {
  const document = await openJpm(bytes, { limits });
  const page = await document.page(1);
  await encodeJpm(await document.coded());
  await page.next();
  await page.text();
  await page.render();
}

async function repair(bytes, limits) {
  await encodeJpm(await salvage(new FileSet(memorySource(bytes), { limits }).main));
}

/** A fault of the file is a finding, so whatever the validator throws is a fault of ours. */
async function validate(bytes, limits) {
  await validateJpm(bytes, { limits }).catch((error) => {
    throw error.cause ?? new Error(error.message);
  });
}

export const targets = [
  { name: "boxes", seeds, run: (bytes, limits) => [...parseBoxes(bytes)].map((box) => dumpBox(box, limits)) },
  { name: "document", seeds, run: useDocument },
  { name: "validator", seeds, run: validate },
  { name: "repair", seeds, run: repair },
];
