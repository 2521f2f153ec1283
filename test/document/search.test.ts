import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { checkHiddenText } from "../../htx/check.js";
import { openJpm } from "../../src/api/open.js";
import { extractText } from "../../src/document/text/export.js";
import { withText } from "../../src/document/text/page-text.js";
import { searchDocument } from "../../src/document/text/search.js";
import { inRegion } from "../htx/samples.js";
import { root } from "../support/environment.js";

const blank = { width: 600, height: 400, layoutObjects: [] };
const pageWith = (content) => withText(blank, inRegion(`<line>${content}</line>`));
const doubtful = (conf) => pageWith(`<word>x<altword conf="${conf}">tide</altword></word>`);
const documentOf = (pages) => ({
  name: "a.jpm",
  pageCount: pages.length,
  page: async (number) => ({ codedText: async () => pages[number - 1] }),
});

async function collect(items, into = []) {
  for await (const item of items) into.push(item);
  return into;
}

describe("searching a document", () => {
  const document = documentOf([
    pageWith("tile"),
    doubtful(10),
    pageWith("Tide"),
    blank,
    doubtful(60),
    pageWith("tide"),
  ]);
  const pagesOf = async (options) => (await collect(searchDocument(document, "tide", options))).map((hit) => hit.page);

  it("ranks exact hits, then alternatives by confidence, then other spellings", async () => {
    expect(await pagesOf({ fuzzy: true })).toEqual([3, 6, 5, 2, 1]);
    expect(await pagesOf({ order: "page" })).toEqual([2, 3, 5, 6]);
  });

  it("stops at its signal", async () => {
    const controller = new AbortController();
    await expect(pagesOf({ signal: controller.signal, onProgress: () => controller.abort() })).rejects.toMatchObject({
      code: "aborted",
    });
  });

  it("gives the other pages' hits before it throws for a damaged one", async () => {
    const broken = documentOf([{ ...blank, text: { type: "uuid", data: new Uint8Array(20) } }, pageWith("tide")]);
    const hits = [];
    await expect(collect(searchDocument(broken, "tide"), hits)).rejects.toMatchObject({
      code: "damaged",
      file: "a.jpm",
      page: 1,
    });
    expect(hits).toMatchObject([{ page: 2 }]);
  });
});

describe("the conformance files' text", () => {
  const read = (name) => readFileSync(join(root, "test/conformance/cases", name));
  const cases = JSON.parse(read("cases.json")).filter(({ pages }) => pages?.some((page) => page.text));

  it.each(cases)("is right in $file, and gives no finding", async ({ file, pages }) => {
    const document = await openJpm(read(file));
    const texts = await collect(extractText(document));
    expect(texts.map((text) => text.trim().replace(/\s+/g, " "))).toEqual(pages.map((page) => page.text));
    expect(checkHiddenText((await (await document.page(1)).codedText()).text)).toEqual([]);
  });
});
