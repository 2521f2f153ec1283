import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import Ajv from "ajv";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { htxFromLayout } from "../../htx/from-layout.js";
import { openJpm } from "../../src/api/open.js";
import { withDescription } from "../../src/document/format/xmp.js";
import { withText } from "../../src/document/text/page-text.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { writePdf } from "../../src/pdf/writer.js";
import { createJpmHandler } from "../../src/server/handler.js";
import { serve } from "../../src/server/serve.js";
import { writeToBytes } from "../../src/source/sink.js";
import { pageOf } from "../render/pages.js";
import { testPage } from "../support/documents.js";
import { corpus, hasCorpus, scratchFolder } from "../support/environment.js";
import { bookPage } from "./book.js";
import { folderOf, get, serveCommand, site } from "./client.js";

const scratch = scratchFolder();
const book = await encodeJpm({
  pageCount: 4,
  pages: [
    pageOf(80, 40, [], { label: "cover" }),
    await bookPage(20, { rotation: 90 }),
    await bookPage(30, { resolution: { capture: { x: 200, y: 100 } } }),
    await bookPage(40, { metadata: withDescription([], { author: "An engraver" }) }),
  ],
  contents: {
    label: "Tides & <dues>",
    entries: [
      1,
      { label: "One", entries: [2, { entries: [3] }, { label: "Plates", auxiliary: true, entries: [4] }] },
      4,
    ],
  },
  metadata: withDescription([], {
    author: "<b>A & B</b>",
    subject: "Dues & tolls",
    date: "1887",
    rights: "https://creativecommons.org/licenses/by/4.0/",
    direction: "rtl",
  }),
});
const wordsPage = (count) => {
  const lines = Array.from({ length: count }, (_, i) => ({ words: [{ text: "tide", box: [0, 2 * i, 9, 2 * i + 2] }] }));
  return withText(pageOf(10, 600, []), htxFromLayout({ width: 10, height: 600, lines }));
};
const ODD = "sub/50% #1 é's.jpm";
const folder = folderOf(scratch, {
  "book.jpm": book,
  "cut.jpm": book.subarray(0, Buffer.from(book).lastIndexOf("phdr")),
  "junk.jpm": "junk",
  "many.jpm": await encodeJpm(await Promise.all([230, 0, 70, 20].map(wordsPage))),
  [ODD]: book,
  "sub/deeper/plain.jpm": await encodeJpm([pageOf(8, 8, [])]),
  "own/collection.json": "by hand",
  "own/folder.jpm/manifest.json": "by hand",
  ".hidden/book.jpm": book,
});

let server = {};
beforeAll(async () => {
  server = await serve(folder, { port: 0, jobs: 1 });
});
afterAll(() => server.close());
const ask = (path, ...rest) => get(server.url, `/${path.replace(server.url, "")}`, ...rest);
const json = async (path) => (await ask(path)).json();

describe("a manifest", () => {
  it("describes the document, with its own text kept as text", async () => {
    expect(await json("book.jpm/manifest.json")).toMatchObject({
      id: `${server.url}book.jpm/manifest.json`,
      label: { none: ["Tides & <dues>"] },
      summary: { none: ["Dues & tolls"] },
      metadata: [
        { label: { en: ["Title"] } },
        { label: { en: ["Author"] }, value: { none: ["<span>&lt;b&gt;A &amp; B&lt;/b&gt;</span>"] } },
        { value: { none: ["1887"] } },
      ],
      rights: "http://creativecommons.org/licenses/by/4.0/",
      viewingDirection: "right-to-left",
      service: [{ "@type": "SearchService1" }, { type: "SearchService2" }],
    });
  });

  it("has a canvas for each upright page, and the outline as ranges", async () => {
    const { items, structures } = await json("book.jpm/manifest.json");
    expect(items.map(({ label, width, height, seeAlso }) => [label.none[0], width, height, Boolean(seeAlso)])).toEqual([
      ["cover", 80, 40, false],
      ["2", 40, 80, true],
      ["3", 80, 80, true],
      ["4", 80, 40, true],
    ]);
    expect(items[3].metadata[0].value.none).toEqual(["An engraver"]);
    const [, two, three, four] = items.map(({ id }) => ({ id, type: "Canvas" }));
    expect(structures[0].items).toMatchObject([
      { label: { none: ["One"] }, items: [two, three, { label: { none: ["Plates"] }, items: [four] }] },
    ]);
  });

  it("leads only to addresses that answer, whatever the file is called", async () => {
    const manifest = await json((await json("sub/collection.json")).items[1].id);
    const { thumbnail, seeAlso, items } = manifest.items[1];
    const { body } = items[0].items[0];
    const linked = [manifest, ...manifest.thumbnail, ...manifest.rendering, ...thumbnail, ...seeAlso, body];
    for (const { id, format = "application/ld+json" } of linked) {
      const { status, headers } = await ask(id);
      expect([status, headers["content-type"].split(";")[0]], id).toEqual([200, format]);
    }
    expect(String((await ask(seeAlso[0]["@id"])).body)).toMatch(/<String[^>]+CONTENT="level20"/);
  });

  it("keeps the place of a page that cannot be read, and says why", async () => {
    const { items } = await json("cut.jpm/manifest.json");
    expect(items.map(({ summary }) => summary?.none[0].slice(0, 24))).toEqual([
      undefined,
      undefined,
      undefined,
      "This page cannot be read",
    ]);
    expect((await ask("junk.jpm/manifest.json")).status).toBe(422);
  });

  it("follows its file when that is replaced", async () => {
    const folder = folderOf(scratch, { "a.jpm": book });
    const { get } = await site(folder);
    await get("/a.jpm/manifest.json");
    writeFileSync(join(folder, "a.jpm"), await encodeJpm([pageOf(8, 8, [])]));
    expect((await get("/a.jpm/manifest.json")).json().items).toMatchObject([{ width: 8 }]);
  });

  it.skipIf(!hasCorpus())("passes the IIIF schema, as a collection does", async () => {
    const schema = JSON.parse(readFileSync(corpus("schemas/iiif-presentation-3.json"), "utf8"));
    const formats = { uri: /^https?:\/\/[\w.,:/%'#-]+$/, "date-time": true };
    const validate = new Ajv({ strict: false, formats }).compile(schema);
    const manifests = ["book.jpm", "cut.jpm", "sub/deeper/plain.jpm", encodeURIComponent(ODD)];
    for (const path of [
      ...manifests.map((name) => `${name}/manifest.json`),
      "collection.json",
      "sub/collection.json",
    ]) {
      validate(await json(path));
      expect(validate.errors, path).toBeNull();
    }
    expect(validate({ ...(await json("book.jpm/manifest.json")), label: "plain" })).toBe(false);
  });
});

describe("the PDF", () => {
  it("is the one that export writes, under the document's name", async () => {
    const document = await (await openJpm(book)).coded();
    const { body, headers } = await ask(`${encodeURIComponent(ODD)}/document.pdf`);
    expect(body.equals(await writeToBytes((sink) => writePdf(sink, document)))).toBe(true);
    expect(headers["content-disposition"]).toBe("attachment; filename*=UTF-8''50%25%20%231%20%C3%A9%27s.pdf");
    expect(await ask("book.jpm/document.pdf", {}, "HEAD")).toMatchObject({ status: 200, body: { length: 0 } });
  });

  it("has what it leaves out named in the command's log", async () => {
    const folder = folderOf(scratch, { "two.jpm": await encodeJpm([testPage(1, { otherLabels: ["frontispiece"] })]) });
    const { server, url } = await serveCommand(folder);
    const log = server.stderr.toArray();
    expect((await get(url, "/two.jpm/document.pdf")).status).toBe(200);
    server.kill();
    expect((await log).join("")).toMatch(/warning: two\.jpm: .*"frontispiece", are left out/);
  });

  it("of a damaged document never arrives as if it were whole", async () => {
    expect((await ask("junk.jpm/document.pdf")).status).toBe(422);
    expect(
      await ask("cut.jpm/document.pdf").then(
        ({ status }) => status,
        () => "broken off",
      ),
    ).not.toBe(200);
  });
});

describe("a collection", () => {
  it("lists a folder's subfolders and documents, by title where they have one", async () => {
    const labels = async (path) => (await json(path)).items.map(({ type, label }) => `${type} ${label.none}`);
    expect(await labels("sub/collection.json")).toEqual(["Collection deeper", "Manifest Tides & <dues>"]);
    expect(await labels("sub/deeper/collection.json")).toEqual(["Manifest plain.jpm"]);
    expect(await labels("collection.json")).toContain("Manifest junk.jpm");
  });

  it("gives way to files of the same name", async () => {
    for (const path of ["own/collection.json", "own/folder.jpm/manifest.json"]) {
      expect(String((await ask(path)).body)).toBe("by hand");
    }
  });
});

describe("search", () => {
  it("gives each word's box on its canvas in version 1", async () => {
    const { resources, hits, within, next } = await json("book.jpm/search/1?q=Harbour+level30&motivation=painting");
    const canvas = `${server.url}book.jpm/3/canvas`;
    expect(resources.map(({ resource, on }) => [resource.chars, on])).toEqual([
      ["harbour", `${canvas}#xywh=2,4,28,20`],
      ["level30", `${canvas}#xywh=34,4,36,20`],
    ]);
    expect(hits).toMatchObject([{ annotations: resources.map((item) => item["@id"]), match: "harbour level30" }]);
    expect([within.ignored, next]).toEqual([["motivation"], undefined]);
    expect((await json("book.jpm/search/1?q=harbour")).within.total).toBe(3);
  });

  it("gives the box on the upright page, and the context, in version 2", async () => {
    const { items, annotations } = await json("book.jpm/search/2?q=level20");
    expect(items).toMatchObject([
      { body: { value: "level20" }, target: `${server.url}book.jpm/2/canvas#xywh=28,34,10,36` },
    ]);
    expect(annotations[0].items).toMatchObject([
      { target: { source: items[0].id, selector: [{ prefix: "harbour ", exact: "level20" }] } },
    ]);
  });

  it.each([1, 2])("pages through every hit once in version %i", async (version) => {
    const pages = [];
    for (let next = `many.jpm/search/${version}?q=tide`; next; ) {
      const page = await json(next);
      pages.push(page.items ?? page.resources);
      next = page.next?.id ?? page.next;
    }
    expect(pages.map(({ length }) => length)).toEqual([100, 100, 100, 20]);
    expect(new Set(pages.flat().map((item) => item.target ?? item.on)).size).toBe(320);
    expect(new Set(pages.flat().map((item) => item.id ?? item["@id"])).size).toBe(320);
  });

  it.each(["", "q=", "q=%3F", "q=absent", "q=harbour&from=9"])("finds nothing for %j", async (query) => {
    expect((await json(`book.jpm/search/1?${query}`)).resources).toEqual([]);
  });

  it("by ?search= says whether it cut the list short", async () => {
    const more = async (query) => (await ask(`many.jpm?search=tide&${query}`)).headers["more-hits"];
    expect(await Promise.all(["limit=319", "limit=320", "limit=5&format=jpm"].map(more))).toEqual([
      "true",
      "false",
      "true",
    ]);
  });
});

describe("the addresses", () => {
  const PATHS = [
    "manifest.json",
    "2/info.json",
    "2/full/max/0/default.jpg",
    "2/alto.xml",
    "search/1?q=a",
    "document.pdf",
  ];

  it("start with the base URL, or else with the request's host and the prefix", async () => {
    const { get: proxied } = await site(folder, { baseUrl: "https://example.org/my books" });
    expect((await proxied("/book.jpm/1/info.json")).json().id).toBe("https://example.org/my%20books/book.jpm/1");
    const handler = createJpmHandler(folder, { prefix: "/books" });
    const own = createServer(handler);
    await new Promise((resolve) => own.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => Promise.all([handler.close(), own.close()]));
    const withHost = (host) => get(`http://127.0.0.1:${own.address().port}`, "/books/book.jpm/1/info.json", { host });
    expect((await withHost("example.org:81")).json().id).toBe("http://example.org:81/books/book.jpm/1");
    expect((await withHost("example.org/x?")).status).toBe(400);
  });

  it.each(["example.org", "ftp://example.org", "http://example.org/?a", "http://me@example.org", 5])(
    "cannot start with %j",
    (baseUrl) => expect(() => createJpmHandler(folder, { baseUrl })).toThrow(/not a base URL/),
  );

  it("allow other origins only with CORS", async () => {
    const open = await site(folder, { cors: true });
    for (const path of [...PATHS, "9/info.json"]) {
      const replies = [await ask(`book.jpm/${path}`), await open.get(`/book.jpm/${path}`)];
      expect(
        replies.map(({ headers }) => headers["access-control-allow-origin"]),
        path,
      ).toEqual([undefined, "*"]);
    }
  });

  it("reach nothing that the server keeps back", async () => {
    const outer = folderOf(scratch, {
      "secret.jpm": book,
      "site/a.bin": book,
      "site/b.jpm": book,
      "site/.c.jpm": book,
    });
    symlinkSync(join(outer, "secret.jpm"), join(outer, "site/link.jpm"));
    const [whole, single] = [await site(join(outer, "site")), await site(join(outer, "site/a.bin"))];
    for (const path of PATHS) {
      for (const name of ["link.jpm", ".c.jpm", "../secret.jpm", "..%2Fsecret.jpm"]) {
        expect((await whole.get(`/${name}/${path}`)).status, name).toBe(404);
      }
      expect((await single.get(`/b.jpm/${path}`)).status).toBe(404);
    }
    expect((await single.get("/a.bin/manifest.json")).status).toBe(200);
    for (const { get } of [whole, single]) expect((await get("/collection.json")).json().items).toHaveLength(1);
    for (const path of [".hidden", "..", "none"]) expect((await ask(`${path}/collection.json`)).status).toBe(404);
  });
});
