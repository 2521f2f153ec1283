import { readdirSync, readFileSync } from "node:fs";
import { parseBoxes } from "../../../boxes/box.js";
import { dumpBox } from "../../../boxes/dump.js";
import { openJpm } from "../../../src/api/open.js";
import { validateJpm } from "../../../src/document/validate/validate.js";
import { encodeJpm } from "../../../src/document/write/writer.js";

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

/** The validator reports what was thrown, so a slip of ours would otherwise pass for a finding. */
async function validate(bytes, limits) {
  const { findings } = await validateJpm(bytes, { limits });
  const slip = findings.find(({ message }) =>
    /Cannot read|is not (a function|iterable)|Invalid (typed )?array|bounds|call stack/.test(message),
  );
  if (slip) throw new Error(slip.message);
}

export const targets = [
  { name: "boxes", seeds, run: (bytes, limits) => [...parseBoxes(bytes)].map((box) => dumpBox(box, limits)) },
  { name: "document", seeds, run: useDocument },
  { name: "validator", seeds, run: validate },
];
