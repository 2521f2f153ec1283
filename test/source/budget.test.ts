import { describe, expect, it } from "vitest";
import { openJpm } from "../../src/api/open.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { bookPage } from "../server/book.js";
import { staticHost } from "./host.js";

const page = await bookPage(30);
/** A file of this page alone has a little more than the page's own bytes. */
const pageBytes = (await encodeJpm([page])).length;
const PICTURE_BYTES = 80 * 40;

const chapters = (pageCount) =>
  Array.from({ length: pageCount / 50 }, (_, chapter) => ({
    label: `Chapter ${chapter + 1}`,
    entries: Array.from({ length: 50 }, (_, index) => chapter * 50 + index + 1),
  }));

describe.each([
  [1000, 3, "flat"],
  [1000, 3, "in chapters"],
  [5000, 4, "in chapters"],
])("from cold, a document of %i pages (at most %i requests, %s)", (pageCount, requests, shape) => {
  const contents = shape === "flat" ? undefined : { entries: chapters(pageCount) };
  let bytes = new Uint8Array(0);

  async function visit(number, work) {
    if (bytes.length === 0) bytes = await encodeJpm({ pageCount, pages: Array(pageCount).fill(page), contents });
    const host = await staticHost(bytes);
    await work(await (await openJpm(host.url)).page(number));
    return host;
  }

  it.each([1, 700, pageCount])("gives page %i, drawn and with its text, within the budget", async (number) => {
    const host = await visit(number, async (page) => {
      expect([...(await page.render()).data.subarray(0, 4)]).toEqual([200, 0, 0, 255]);
      expect((await page.codedText()).text.data.length).toBeGreaterThan(0);
    });
    expect(host.ranges.length).toBeLessThanOrEqual(requests);
    expect(host.sent).toBeLessThanOrEqual(pageBytes + 32_000 + 16 * pageCount);
  });

  it("gives a thumbnail or text without the picture layers", async () => {
    const opening = (await visit(700, () => {})).sent;
    expect((await visit(700, (page) => page.codedText())).sent).toBe(opening);
    expect((await visit(700, (page) => page.thumbnail())).sent - opening).toBeLessThan(PICTURE_BYTES / 20);
  });
});
