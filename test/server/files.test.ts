import {
  appendFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it, onTestFinished } from "vitest";
import { encodeJpm, writeLinked } from "../../src/document/write/writer.js";
import { createJpmHandler } from "../../src/server/handler.js";
import { serve } from "../../src/server/serve.js";
import { openHttpSource } from "../../src/source/http.js";
import { writeToBytes } from "../../src/source/sink.js";
import { listen, staticHost } from "../source/host.js";
import { jpmkit, root, scratchFolder } from "../support/environment.js";
import { bookPage } from "./book.js";
import { folderOf, get, serveCommand, site } from "./client.js";

const scratch = scratchFolder();
const DIGITS = Buffer.from("0123456789");
const LARGE = Buffer.alloc(700_000, "abcdefg");

describe("served files", () => {
  const folder = folderOf(scratch, { "a.jpm": DIGITS, "large.JPM": LARGE, "empty.jpm": "", "page.html": "<script>" });

  it.each([
    ["bytes=0-0", 206, "0", "bytes 0-0/10"],
    ["bytes=2-4", 206, "234", "bytes 2-4/10"],
    ["bytes=7-", 206, "789", "bytes 7-9/10"],
    ["bytes=-2", 206, "89", "bytes 8-9/10"],
    ["bytes=-20", 206, "0123456789", "bytes 0-9/10"],
    ["bytes=8-99999999999999999999999", 206, "89", "bytes 8-9/10"],
    ["bytes=4-2", 200, "0123456789", undefined],
    ["bytes=0-1,4-5", 200, "0123456789", undefined],
  ])("answer %s with %i", async (range, ...expected) => {
    const { status, body, headers } = await (await site(folder)).get("/a.jpm", { range });
    expect([status, String(body), headers["content-range"]]).toEqual(expected);
  });

  it.each(["bytes=10-", "bytes=-0"])("answer %s with 416 and the size", async (range) => {
    const reply = await (await site(folder)).get("/a.jpm", { range });
    expect(reply).toMatchObject({ status: 416, headers: { "content-range": "bytes */10" } });
  });

  it("come whole, by HEAD, and by off and len", async () => {
    const { get } = await site(folder);
    expect((await get("/large.JPM?v=2")).body.equals(LARGE)).toBe(true);
    expect((await get("/large.JPM", {}, "HEAD")).headers).toMatchObject({
      "content-type": "image/jpm",
      "content-length": "700000",
      "accept-ranges": "bytes",
    });
    expect(await get("/empty.jpm")).toMatchObject({ status: 200, body: Buffer.alloc(0) });
    expect(String((await get("/a.jpm?off=3&len=4")).body)).toBe("3456");
    expect((await get("/a.jpm?off=10&len=4")).status).toBe(416);
    expect((await get("/a.jpm?off=-1")).status).toBe(400);
    expect((await get("/a.jpm", {}, "PUT")).status).toBe(405);
  });

  it("are never served as something that a browser would run", async () => {
    expect((await (await site(folder)).get("/page.html")).headers).toMatchObject({
      "content-type": "application/octet-stream",
      "x-content-type-options": "nosniff",
    });
  });

  it("meet conditions with a strong tag", async () => {
    const { get } = await site(folder);
    const { etag, "last-modified": date } = (await get("/a.jpm")).headers;
    const statusWith = async (headers) => (await get("/a.jpm", { range: "bytes=1-2", ...headers })).status;
    expect(etag).toMatch(/^"/);
    expect(await statusWith({ "if-none-match": `"x", W/${etag}` })).toBe(304);
    expect(await statusWith({ "if-modified-since": date })).toBe(304);
    expect(await statusWith({ "if-range": etag })).toBe(206);
    expect(await statusWith({ "if-range": `W/${etag}` })).toBe(200);
    expect(await statusWith({ "if-match": etag })).toBe(206);
    expect(await statusWith({ "if-match": '"x"' })).toBe(412);
  });

  const other = Buffer.alloc(LARGE.length, "z");

  it.each([
    ["appended to", (path) => appendFileSync(path, "more")],
    ["overwritten", (path) => writeFileSync(path, other)],
    ["replaced", (path) => writeFileSync(`${path}.new`, other) ?? renameSync(`${path}.new`, path)],
  ])("are not mixed with their old selves when %s, even with the old date", async (_, change) => {
    const folder = folderOf(scratch, { "a.jpm": LARGE });
    const path = join(folder, "a.jpm");
    utimesSync(path, 1e9, 1e9);
    const { get, url } = await site(folder);
    const { etag } = (await get("/a.jpm")).headers;
    const source = await openHttpSource(`${url}a.jpm`);
    change(path);
    utimesSync(path, 1e9, 1e9);
    const { status, body } = await get("/a.jpm", { range: "bytes=0-9", "if-range": etag });
    expect([status, body.equals(readFileSync(path))]).toEqual([200, true]);
    await expect(source.read(100_000, 10)).rejects.toMatchObject({ code: "changed" });
  });

  it("break off a download when the file is overwritten during it", async () => {
    const folder = folderOf(scratch, { "a.jpm": Buffer.alloc(50e6) });
    const response = await fetch(`${(await site(folder)).url}a.jpm`);
    writeFileSync(join(folder, "a.jpm"), "x", { flag: "r+" });
    await expect(response.arrayBuffer()).rejects.toThrow();
  });

  it("are for other origins only when asked", async () => {
    const headersFor = async (cors, origin, method) =>
      (await (await site(folder, { cors })).get("/a.jpm", { origin }, method)).headers;
    const ALLOW = "access-control-allow-origin";
    expect((await headersFor(undefined, "https://a.example"))[ALLOW]).toBeUndefined();
    expect((await headersFor(["https://a.example/"], "https://b.example"))[ALLOW]).toBeUndefined();
    expect((await headersFor(["https://a.example/"], "https://a.example"))[ALLOW]).toBe("https://a.example");
    expect(await headersFor(true, "https://a.example", "OPTIONS")).toMatchObject({
      [ALLOW]: "*",
      "access-control-allow-methods": "GET, HEAD",
      "access-control-expose-headers": expect.stringMatching(/Content-Range.*ETag/),
    });
  });
});

describe("the bounds of the served folder", () => {
  /** A document whose one page is that of `target`, reached by `url`. */
  async function pointer(url) {
    let entry = {};
    const pages = [await bookPage(10)];
    const target = await writeToBytes(async (sink) => {
      [entry] = (await writeLinked(sink, { pageCount: 1, pages })).entries;
    });
    const bytes = await writeToBytes((sink) =>
      writeLinked(sink, { pageCount: 1, pages: [{ ...entry, url }], urls: [url] }),
    );
    return { bytes, target };
  }

  async function library() {
    const { target } = await pointer("unused");
    const names = ["outside.jpm", "in/b 10.jpm", "in/b 9.jpm", "in/sub/é#?.jpm", "in/.hidden.jpm", "in/.git/c.jpm"];
    const parent = folderOf(scratch, {
      ...Object.fromEntries(names.map((name) => [name, target])),
      "in/notes.txt": "",
    });
    symlinkSync("../outside.jpm", join(parent, "in/out.jpm"));
    symlinkSync("..", join(parent, "in/up"));
    symlinkSync(".hidden.jpm", join(parent, "in/unhidden.jpm"));
    symlinkSync("b 9.jpm", join(parent, "in/link.jpm"));
    return { parent, folder: join(parent, "in"), bytes: target.length };
  }

  it("hold the list of documents, subfolders included", async () => {
    const { folder, bytes } = await library();
    const { get } = await site(folder);
    const { documents } = (await get("/?list")).json();
    expect(documents.map(({ name }) => name)).toEqual(["b 9.jpm", "b 10.jpm", "link.jpm", "sub/é#?.jpm"]);
    for (const document of documents) {
      expect([document.bytes, (await get(`/${document.url}`)).body.length]).toEqual([bytes, bytes]);
    }
  });

  it("hold against paths and links", async () => {
    const { parent, folder } = await library();
    const { get } = await site(folder);
    const climbs = ["../outside.jpm", "%2e%2e/outside.jpm", "sub/..%2f..%2foutside.jpm", "..%5coutside.jpm"];
    const others = ["out.jpm", "up/outside.jpm", ".hidden.jpm", "unhidden.jpm", ".git/c.jpm", "sub", "b%209.jpm%00"];
    for (const path of [...climbs, ...others, join(parent, "outside.jpm"), "_viewer/../cli.js", "x".repeat(5000)]) {
      for (const query of ["", "?page=1"]) expect((await get(`/${path}${query}`)).status, path).toBe(404);
    }
    expect((await get("/%ff")).status).toBe(400);
  });

  it("hold against a document's references, and no URL is fetched", async () => {
    const { parent, folder } = await library();
    const host = await staticHost(readFileSync(join(parent, "outside.jpm")));
    const { get } = await site(folder);
    const follow = async (url) => {
      writeFileSync(join(folder, "pointer.jpm"), (await pointer(url)).bytes);
      return get("/pointer.jpm?page=1");
    };
    const outside = join(parent, "outside.jpm");
    for (const url of [
      "../outside.jpm",
      "..%2foutside.jpm",
      "out.jpm",
      ".hidden.jpm",
      outside,
      pathToFileURL(outside).href,
      host.url,
    ]) {
      const { status, body } = await follow(url);
      expect([status, body.includes(scratch)], url).toEqual([403, false]);
    }
    expect(host.requests).toEqual([]);
    expect((await follow("sub/%C3%A9%23%3F.jpm")).status).toBe(200);
  });

  it("are one file and what it refers to, when one file is served", async () => {
    const { get } = await site(join(root, "test/conformance/cases/external.jpm"));
    const statuses = [];
    for (const path of [
      "external.jpm?page=2",
      "external-part.jpm",
      "external%20part.bin",
      "fragments.jpm",
      "cases.json",
    ]) {
      statuses.push((await get(`/${path}`)).status);
    }
    expect(statuses).toEqual([200, 200, 200, 404, 404]);
    expect((await get("/?list")).json().documents).toMatchObject([{ name: "external.jpm" }]);
  });
});

describe("the handler in the caller's own server", () => {
  it("answers under its prefix, and passes the rest on", async () => {
    const handler = createJpmHandler(folderOf(scratch, { "a.jpm": DIGITS }), { prefix: "/books" });
    onTestFinished(() => handler.close());
    const origin = await listen((request, response) => handler(request, response, () => response.end("next")));
    expect(String((await get(origin, "/books/a.jpm")).body)).toBe("0123456789");
    for (const path of ["/a.jpm", "/booksa.jpm", "/books/b.jpm"])
      expect(String((await get(origin, path)).body)).toBe("next");
    const list = await fetch(`${origin}/books?list`);
    expect(new URL((await list.json()).documents[0].url, list.url).pathname).toBe("/books/a.jpm");
  });
});

describe.skipIf(!existsSync(join(root, "dist/viewer-app/index.html")))("the viewer", () => {
  it("is at the root, where it may run only its own scripts", async () => {
    const { get } = await site(scratch);
    const { headers } = await get("/");
    expect(headers["content-type"]).toBe("text/html; charset=utf-8");
    expect(headers["content-security-policy"]).toContain("script-src 'self' 'wasm-unsafe-eval';");
    const script = readdirSync(join(root, "dist/viewer-app")).find((name) => name.endsWith(".js"));
    expect((await get(`/_viewer/${script}`)).headers["content-type"]).toBe("text/javascript; charset=utf-8");
  });
});

describe("jpmkit serve", () => {
  it("prints its address, on 127.0.0.1", async () => {
    const folder = folderOf(scratch, { "a.jpm": await encodeJpm([await bookPage(10)]) });
    const { url } = await serveCommand(folder, "--cors", "--max-pixels", "1000");
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    const reply = await get(url, "/a.jpm?page=1&format=png");
    expect(reply).toMatchObject({ status: 413, headers: { "access-control-allow-origin": "*" } });
  });

  it("explains a missing folder and a port that is taken", async () => {
    expect(jpmkit(["serve", join(scratch, "none")])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/no such file/),
    });
    const port = Number(new URL((await site(scratch)).url).port);
    await expect(serve(scratch, { port })).rejects.toThrow(/another program has that port/);
  });
});
