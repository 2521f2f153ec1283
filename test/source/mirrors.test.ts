import { chmodSync, readFileSync } from "node:fs";
import { request as forward } from "node:http";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { openJpm } from "../../src/api/open.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { fetchJpm } from "../../src/node/operations/fetch.js";
import { serve } from "../../src/server/serve.js";
import { folderWith } from "../node/support.js";
import { greyLayer, readAll, testPage } from "../support/documents.js";
import { isThorough, jpmkitAsync, scratchFolder } from "../support/environment.js";
import { listen, staticHost } from "./host.js";

const scratch = scratchFolder();

/** Pages of 40 kB. Those in `edited` get other pixels, which changes neither the file's size nor its index. */
function book(edited = [], more = {}) {
  const pages = Array.from({ length: 10 }, (_, index) => {
    const layer = greyLayer(index + (edited.includes(index + 1) ? 100 : 0), 200, 200);
    return testPage(index + 1, { layoutObjects: [{ id: 1, x: 0, y: 0, width: 8, height: 4, image: { layer } }] });
  });
  return encodeJpm({ pageCount: pages.length, pages, ...more });
}

const BOOK = await book();
const PAGES = (await readAll(BOOK)).pages;
const firstSample = async (document, number) =>
  (await (await document.page(number)).coded()).layoutObjects[0].image.layer.data[0];
const dated = (day) => ({ "last-modified": `${day} Jan 2001 00:00:00 GMT` });
const mirrors = (headersOf) =>
  staticHost(BOOK, ({ reply, count }) => {
    reply.headers = { "content-range": reply.headers["content-range"] ?? "", ...headersOf(count) };
  });
const replace = (host, bytes, etag = '"two"') => Object.assign(host, { bytes, headers: { etag } });

describe.skipIf(!isThorough)("the same bytes", () => {
  it.each([
    ["two ETags", (count) => ({ etag: `"${count % 2}"` })],
    ["three weak ETags", (count) => ({ etag: `W/"${count % 3}"` })],
    ["two dates", (count) => dated(1 + (count % 2))],
    ["a new ETag each time", (count) => ({ etag: `"${count}"` })],
  ])("are read under %s", async (_, headersOf) => {
    expect((await readAll((await mirrors(headersOf)).url)).pages).toEqual(PAGES);
  });

  it("cost nothing more under one strong ETag with many dates", async () => {
    const [plain, redated] = [await staticHost(BOOK), await mirrors((count) => ({ etag: '"one"', ...dated(count) }))];
    for (const { url } of [plain, redated]) await readAll(url);
    expect(redated.requests).toHaveLength(plain.requests.length);
  });

  it("are told by the index and the checksums, without fetching layers again", async () => {
    const host = await staticHost(BOOK);
    const document = await openJpm(host.url);
    for (const number of [3, 4, 5]) await firstSample(document, number);
    replace(host, BOOK).sent = 0;
    expect(await firstSample(document, 9)).toBe(8);
    expect(host.sent).toBeLessThan(30_000 + 40_000 + 4000);
  });

  it("are given up, with the reason, when the ETag never repeats and the file is too large to fetch whole", async () => {
    const { url } = await mirrors((count) => ({ etag: `"${count}"` }));
    await expect(readAll(url, { limits: { fetchBytes: 100_000 } })).rejects.toThrow(
      /keeps changing.*--max-fetch-bytes/,
    );
  });

  it("have one ETag on two replicas of jpmkit serve, and after a chmod", async () => {
    const folders = [1, 2].map(() => folderWith(scratch, { "book.jpm": BOOK }));
    const servers = await Promise.all(folders.map((folder) => serve(folder, { port: 0 })));
    onTestFinished(() => Promise.all(servers.map((server) => server.close())));
    const tags = new Set();
    let count = 0;
    const balancer = await listen((request, response) => {
      chmodSync(join(folders[0], "book.jpm"), count % 4 ? 0o644 : 0o600);
      forward(`${servers[count++ % 2].url}book.jpm`, { headers: request.headers }, (reply) => {
        tags.add(reply.headers.etag);
        reply.pipe(response.writeHead(reply.statusCode, reply.headers));
      }).end();
    });
    expect(await jpmkitAsync(["text", `${balancer}/book.jpm`])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("word10"),
    });
    expect([count > 2, tags.size]).toEqual([true, 1]);
  });
});

describe("a file that is replaced by one of the same size and index", () => {
  it("is refused if a page that has been read differs", async () => {
    const host = await staticHost(BOOK);
    const document = await openJpm(host.url);
    await firstSample(document, 5);
    replace(host, await book([5, 7]));
    await expect(firstSample(document, 7)).rejects.toMatchObject({ code: "changed" });
  });

  it("is refused between a page's box and its layers", async () => {
    const host = await staticHost(BOOK);
    const page = await (await openJpm(host.url)).page(5);
    replace(host, await book([5]));
    await expect(page.coded()).rejects.toMatchObject({ code: "changed" });
  });

  it("is never mixed with the old one, in whatever order two mirrors answer", async () => {
    const versions = [BOOK, await book([5, 7])];
    let order = 0;
    const host = await staticHost(BOOK, ({ count }) => {
      const next = (order >> (count % 7)) & 1;
      replace(host, versions[next], `"${next}"`);
    });
    const outcomes = new Set();
    for (; order < 128; order += 3) {
      const read = async (document) => {
        await firstSample(document, 3);
        return (await Promise.all([5, 7].map((number) => firstSample(document, number)))).join();
      };
      outcomes.add(
        await openJpm(host.url)
          .then(read)
          .catch(({ code }) => code),
      );
    }
    outcomes.delete("104,106");
    expect([...outcomes].sort()).toEqual(["4,6", "changed"]);
  });
});

describe("a fetched copy", () => {
  async function begun(bytes = BOOK, pages = [2, 5]) {
    const [host, copy] = [await staticHost(bytes), join(folderWith(scratch, { x: "" }), "copy.jpm")];
    await fetchJpm(host.url, copy, { pages });
    return { host, copy };
  }

  it("resumes from the same bytes under another ETag, without fetching its layers again", async () => {
    const { host, copy } = await begun();
    replace(host, BOOK).sent = 0;
    await fetchJpm(host.url, copy, { pages: [2] });
    expect(host.sent).toBeLessThan(35_000);
    await fetchJpm(host.url, copy);
    expect((await readAll(new Uint8Array(readFileSync(copy)))).pages).toEqual(PAGES);
  });

  it("resumes from an origin that has no checksums", async () => {
    const bytes = Buffer.from(BOOK);
    const id = Buffer.from("7d0f3b5e9a414c27b6e852c1d4a09f02", "hex");
    for (let at = bytes.indexOf(id); at >= 0; at = bytes.indexOf(id)) bytes.write("free\0", at - 4);
    const { host, copy } = await begun(bytes);
    expect((await fetchJpm(replace(host, bytes).url, copy, { pages: [3] })).fetched).toEqual([3]);
    const edited = Buffer.from(bytes);
    edited[bytes.indexOf(greyLayer(4, 200, 200).data)]++;
    await expect(fetchJpm(replace(host, edited, '"three"').url, copy)).rejects.toMatchObject({ code: "changed" });
  });

  const titled = (label) => book([], { contents: { label, entries: PAGES.map((_, index) => index + 1) } });

  it.each([
    ["one of its pages", () => book(), () => book([5])],
    ["the title", () => titled("one"), () => titled("two")],
  ])("is left as it is when %s has changed", async (_, before, after) => {
    const { host, copy } = await begun(await before());
    const saved = readFileSync(copy);
    await expect(fetchJpm(replace(host, await after()).url, copy)).rejects.toMatchObject({ code: "changed" });
    expect(readFileSync(copy).equals(saved)).toBe(true);
  });

  it("does not go back to its first version after taking a page from another", async () => {
    const { host, copy } = await begun();
    await fetchJpm(replace(host, await book([7, 9])).url, copy, { pages: [7] });
    await expect(fetchJpm(replace(host, BOOK, '"one"').url, copy)).rejects.toMatchObject({ code: "changed" });
  });

  it("notices a change to a page of an earlier run in the middle of a later one", async () => {
    const { host, copy } = await begun();
    const other = await book([5, 10]);
    const onProgress = () => replace(host, other);
    await expect(fetchJpm(host.url, copy, { onProgress })).rejects.toMatchObject({ code: "changed" });
  });
});
