import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { openJpm } from "../../src/api/open.js";
import { validateJpm } from "../../src/document/validate/validate.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { serve } from "../../src/server/serve.js";
import { root, scratchFolder } from "../support/environment.js";
import { bookPage, xml } from "./book.js";
import { folderOf, get, site } from "./client.js";

const scratch = scratchFolder();
const SCRIPT = '<script xmlns="http://www.w3.org/1999/xhtml">alert(1)</script>';
const ODD_LABEL = "<b>Why?\r\nSet-Cookie: é";
const UUID = { type: "uuid", contents: Uint8Array.from({ length: 20 }, (_, i) => i) };

const book = await encodeJpm({
  pageCount: 4,
  pages: [
    await bookPage(10, { label: "cover", thumbnail: undefined }),
    await bookPage(20, { label: ODD_LABEL }),
    await bookPage(30, { label: "page17", metadata: [xml("<first/>"), UUID, xml(SCRIPT)] }),
    await bookPage(40),
  ],
  contents: {
    entries: [
      1,
      {
        label: "One: Tides",
        entries: [2, 3, { label: "figures", auxiliary: true, entries: [4, 2] }],
        metadata: [xml("<one/>")],
      },
      4,
    ],
  },
  metadata: [xml("<book/>")],
});
const cases = (name) => readFileSync(join(root, "test/conformance/cases", name));
const folder = folderOf(scratch, {
  "book.jpm": book,
  "thumbnail.jpm": cases("document-thumbnail.jpm"),
  "cut.jpm": book.subarray(0, book.length - 2000),
  "junk.jpm": "junk",
});

let server = {};
beforeAll(async () => {
  server = await serve(folder, { port: 0, jobs: 1 });
});
afterAll(() => server.close());

const ask = (query, headers) => get(server.url, `/book.jpm?${query}`, headers);

/** The format, the size, and the colours near the left and right edges. */
async function look({ body }) {
  const { format, width, height } = await sharp(body).metadata();
  const data = await sharp(body).toColourspace("srgb").removeAlpha().raw().toBuffer();
  return { format, width, height, left: [...data.subarray(0, 3)], right: data[3 * width - 1] };
}

describe("a page", () => {
  it("comes as a JPM file of that page alone, with its text and label", async () => {
    const { headers, body } = await ask("page=3");
    const document = await openJpm(body);
    const page = await document.page(1);
    expect([headers["content-type"], document.pageCount, page.label]).toEqual(["image/jpm", 1, "page17"]);
    expect(await page.coded()).toEqual(await (await (await openJpm(Buffer.from(book))).page(3)).coded());
  });

  it.each([
    ["page=page17", 30],
    [`page=${encodeURIComponent(ODD_LABEL)}`, 20],
    ["coll=main&page=4", 40],
    ["coll=One:+Tides&page=1", 20],
    ["coll=One:+Tides&page=page17", 30],
    ["coll=figures&page=1", 40],
  ])("is found by %s", async (query, level) => {
    expect((await look(await ask(`${query}&format=png`))).right).toBe(level);
  });

  it.each([
    ["mtype=image/png", "", { format: "png", width: 80, height: 40, left: [200, 0, 0], right: 30 }],
    ["format=jpeg", "", { format: "jpeg", width: 80 }],
    ["", "image/png;q=0.5, image/jpeg", { format: "jpeg" }],
    ["", "image/avif,image/*,*/*;q=0.8", { format: "png" }],
    ["width=40", "", { format: "png", width: 40, height: 20 }],
    ["dpi=200", "", { width: 160 }],
    ["region=50,0,20,10", "", { width: 20, height: 10, left: [30, 30, 30] }],
    ["layer=mask", "", { left: [0, 0, 0], right: 255 }],
    ["obj=2&format=png", "", { left: [200, 0, 0], right: 255 }],
    ["type=thumb", "", { format: "png", width: 8, height: 4, right: 99 }],
  ])("is drawn for %j with Accept %j", async (query, accept, expected) => {
    expect(await look(await ask(`page=3&${query}`, { accept }))).toMatchObject(expected);
  });

  it("gives one layout object as a JPM file", async () => {
    const page = await (await openJpm((await ask("page=3&obj=2")).body)).page(1);
    expect(page.layout.layoutObjects).toMatchObject([{ id: 1, mask: {} }]);
  });

  it.each(["page=2", "page=3&obj=2", "page=3&type=thumb", "coll=figures", "search=harbour"])(
    "for %s is a valid file",
    async (query) => {
      expect((await validateJpm(`${server.url}book.jpm?${query}&format=jpm`)).findings).toEqual([]);
    },
  );

  it("is drawn small where no thumbnail is stored, and the document's own is used", async () => {
    expect(await look(await ask("type=thumb"))).toMatchObject({ width: 80, right: 10 });
    const { width } = await (await openJpm(cases("document-thumbnail.jpm"))).thumbnail();
    expect((await look(await get(server.url, "/thumbnail.jpm?type=thumb"))).width).toBe(width);
  });

  it("is not sent again to a client that has it", async () => {
    const { etag, vary } = (await ask("page=1")).headers;
    expect([vary, (await ask("page=1", { "if-none-match": etag })).status]).toEqual(["Accept", 304]);
  });

  it.each([
    [404, ["page=0", "page=5", "page=none", "page=1&obj=9", "coll=none", "coll=figures&page=3", "page=3&index=4"]],
    [400, ["obj=1", "type=other", "type=image", "format=gif", "page=1&width=0", "page=1&dpi=x", "page=1&layer=x"]],
    [400, ["page=1&region=1,2", "page=1&region=900,0,5,5", "page=1&width=5&dpi=5", "type=text&pages=9", "search="]],
    [406, ["page=1&mtype=text/html", "type=meta&mtype=text/html", "page=1&format=jpm&width=5"]],
    [413, ["page=1&width=20000"]],
  ])("that cannot be given gets %i and a reason", async (status, queries) => {
    for (const query of queries) {
      const reply = await ask(query);
      expect([reply.status, typeof reply.json().error], query).toEqual([status, "string"]);
    }
  });

  it("that is damaged is reported, and does not hide the others", async () => {
    const errors = [];
    const { get } = await site(folder, { onError: (error) => errors.push(error.file) });
    expect((await get("/cut.jpm?page=4")).status).toBe(422);
    expect((await get("/cut.jpm?page=1")).status).toBe(200);
    expect((await get("/junk.jpm?page=1")).json().error).toBe("junk.jpm: this is not a JPM file");
    expect(errors).toEqual(["cut.jpm", "junk.jpm"]);
  });

  it("follows its file when that is replaced", async () => {
    const folder = folderOf(scratch, { "a.jpm": book });
    const { get } = await site(folder);
    expect((await look(await get("/a.jpm?page=1&format=png"))).right).toBe(10);
    writeFileSync(join(folder, "a.jpm"), await encodeJpm([await bookPage(77)]));
    expect((await look(await get("/a.jpm?page=1&format=png"))).right).toBe(77);
    expect((await get("/a.jpm?page=2")).status).toBe(404);
  });

  it("gets 503 and Retry-After past the queue, while equal requests share one drawing", async () => {
    const { get } = await site(folder, { queue: 1 });
    const draw = (width) => get(`/book.jpm?page=1&width=${width}`);
    const replies = await Promise.all([10, 11, 12, 13, 14, 15].map(draw));
    const refused = replies.filter(({ status }) => status === 503);
    expect(refused.length).toBeGreaterThan(0);
    expect(replies.filter(({ status }) => status === 200)).toHaveLength(6 - refused.length);
    expect(refused[0].headers["retry-after"]).toBe("1");
    expect((await Promise.all(Array(6).fill(50).map(draw))).map(({ status }) => status)).toEqual(Array(6).fill(200));
  });
});

describe("a collection", () => {
  it("lists its pages", async () => {
    expect((await ask("coll=One:+Tides")).json()).toEqual({
      label: "One: Tides",
      auxiliary: false,
      pages: [2, 3],
      collections: [{ label: "figures", auxiliary: true, pages: [4, 2], collections: [] }],
    });
  });

  it.each([
    ["coll=One:+Tides", [ODD_LABEL, "page17"]],
    ["search=level30", ["page17"]],
  ])("for %s can be a tiny JPM file that points at the pages", async (query, labels) => {
    const document = await openJpm(`${server.url}book.jpm?${query}&format=jpm`);
    const pages = await Promise.all(labels.map((_, index) => document.page(index + 1)));
    expect([document.pageCount, pages.map(({ label }) => label)]).toEqual([labels.length, labels]);
    expect(document.pageLocation(1)).toBe(`${server.url}book.jpm`);
  });
});

describe("metadata", () => {
  it.each([
    ["type=meta", "<book/>"],
    ["coll=One:+Tides&type=meta", "<one/>"],
    ["page=3&type=meta", "<first/>"],
    ["page=3&obj=2&index=1", "<ink/>"],
    ["page=3&index=2", Buffer.from(UUID.contents).toString()],
    ["page=3&index=3&mtype=application/rdf+xml", SCRIPT],
    ["page=3&type=meta&off=1&len=5", "first"],
  ])("is found by %s", async (query, expected) => {
    expect(String((await ask(query)).body)).toBe(expected);
  });

  it("cannot run as script", async () => {
    expect((await ask("page=3&index=3")).headers).toMatchObject({
      "content-type": "application/xml",
      "content-disposition": 'attachment; filename="metadata.xml"',
      "content-security-policy": expect.stringMatching(/default-src 'none'.*sandbox$/),
      "x-content-type-options": "nosniff",
    });
  });
});

describe("text and search", () => {
  it("give a page's text with its words' boxes, and the text of many pages", async () => {
    expect((await ask("page=2&type=text")).json()).toMatchObject({
      page: 2,
      label: ODD_LABEL,
      text: "harbour level20",
      lines: [{ words: [{ text: "harbour", box: [2, 2, 30, 12] }, { text: "level20" }] }],
    });
    expect((await ask("type=text&pages=3-")).json()).toEqual([
      { page: 3, label: "page17", text: "harbour level30" },
      { page: 4, label: null, text: "harbour level40" },
    ]);
  });

  it("give hits, within a collection and up to a limit", async () => {
    expect((await ask("search=LEVEL30")).json()).toMatchObject([
      { page: 3, text: "level30", boxes: [[34, 2, 70, 12]] },
    ]);
    const pagesFor = async (query) => (await ask(query)).json().map(({ page }) => page);
    expect(await pagesFor("search=harbour&coll=One:+Tides")).toEqual([2, 3]);
    expect(await pagesFor("search=harbour&limit=3")).toEqual([1, 2, 3]);
    expect(await pagesFor("search=absent")).toEqual([]);
  });
});
