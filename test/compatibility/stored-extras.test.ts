// What release 0.2.0 stores beyond pages and their text: a description, an attached file and a word index.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { extractJpm, openJpm, readDescription, searchDocument } from "../../src/index-node.js";
import { scratchFolder } from "../support/environment.js";

const scratch = scratchFolder();

test.for([
  ["indexed.jpm", [2]],
  ["appended.jpm", [2, 4]],
])("%s keeps its description and attachment, and is searched rightly", async ([name, pages]) => {
  const path = join(import.meta.dirname, "fixtures/0.2.0", name);
  const document = await openJpm(path);
  const description = { author: "Harbour Office", language: "en", date: "1887", direction: "rtl" };
  expect(readDescription(await document.metadata())).toMatchObject(description);
  const found = [];
  for await (const hit of searchDocument(document, "lighthouse")) found.push(hit.page);
  expect(found).toEqual(pages);
  await document.close();
  const attached = (await extractJpm(path, join(scratch, name))).find((file) => file.endsWith("invoice.xml"));
  expect(readFileSync(attached, "utf8")).toBe('<invoice total="12"/>');
});
