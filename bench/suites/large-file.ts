// Writes one file of over 4 GB, reads its last page, appends to it and validates it. It needs 5 GB of scratch space.
import { statSync } from "node:fs";
import { join } from "node:path";
import type { CodedPage } from "../../src/document/model/coded-page.js";
import { pageOfLayer } from "../../src/document/model/coded-page.js";
import { openJpmFile } from "../../src/node/operations/open.js";
import { saveJpm } from "../../src/node/operations/save.js";
import { unsignedComponents } from "../../src/raster/colour-space.js";
import { JPMKIT, measure, printTable, root } from "../measure.js";

const PAGES = 280;
const SIDE = 4000;

function* pages(): Generator<CodedPage> {
  const format = {
    coder: "uncompressed",
    components: unsignedComponents(1, 8),
    colourSpace: { kind: "grey" },
  } as const;
  for (let number = 1; number <= PAGES; number++) {
    yield pageOfLayer({ ...format, width: SIDE, height: SIDE, data: new Uint8Array(SIDE * SIDE).fill(number % 256) });
  }
}

export async function run(scratch: string): Promise<void> {
  const path = join(scratch, "large.jpm");
  await saveJpm(path, { pageCount: PAGES, pages: pages() });
  const commands = {
    append: ["append", path, join(root, "samples/3-bilevel.tif")],
    "text of the appended page": ["text", path, "--pages", String(PAGES + 1)],
    validate: ["validate", path],
  };
  const rows = Object.entries(commands).map(([name, args]) => {
    const { seconds, memory } = measure([...JPMKIT, ...args]);
    return [name, seconds.toFixed(2), memory.toFixed(0)];
  });
  const document = await openJpmFile(path);
  const { data } = await (await document.page(PAGES)).render({ width: 10 });
  await document.close();
  if (data[0] !== PAGES % 256) throw new Error("the page beyond 4 GB came back wrong");
  printTable([[`On a file of ${(statSync(path).size / 1e9).toFixed(2)} GB`, "Seconds", "Peak MB"], ...rows]);
}
