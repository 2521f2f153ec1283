import { join } from "node:path";
import { expect, test } from "vitest";
import { openJpm } from "../../../src/api/open.js";
import { encodeJpm } from "../../../src/document/write/writer.js";
import { renderToFiles } from "../../../src/node/operations/render.js";
import { scratchFolder } from "../../support/environment.js";

const path = join(scratchFolder(), "page.ppm");

test("pages are drawn within the limits that the document was opened with, unless others are given", async () => {
  const bytes = await encodeJpm({ pageCount: 1, pages: [{ width: 10, height: 10, layoutObjects: [] }] });
  const document = await openJpm(bytes, { limits: { pixels: 400 } });
  expect(await renderToFiles(document, path, { width: 20 })).toEqual([path]);
  for (const limits of [undefined, { symbols: 5 }]) {
    await expect(renderToFiles(document, path, { width: 21, limits })).rejects.toThrow(/441 pixels .* limit of 400/);
  }
  expect(await renderToFiles(document, path, { width: 21, limits: { pixels: 441 } })).toEqual([path]);
});
