import { basename, join } from "node:path";
import { gzipSync } from "node:zlib";
import { build as bundle } from "esbuild";
import { build } from "vite";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { launchChromium } from "../../scripts/chromium.js";
import { FOR_BROWSERS } from "../../scripts/viewer-bundle.js";
import { testDocument } from "../support/documents.js";
import { hasPrograms, root } from "../support/environment.js";
import { drawn, plainHost } from "../viewer/browser.js";
import { listen, staticHost } from "./host.js";

const FILE = Uint8Array.from({ length: 100_000 }, (_, i) => i % 251);
const WANTED = [...FILE.subarray(50_000, 50_004)];
const OPEN_TO_ALL = { "access-control-allow-origin": "*", "access-control-expose-headers": "Content-Range" };

describe.skipIf(!hasPrograms("chromium"))("an HTTP source in Chromium, on another origin", () => {
  let browser = {};
  let script = "";
  beforeAll(async () => {
    const lib = { entry: join(root, "src/source/http.ts"), formats: ["iife"], name: "http" };
    const [{ output }] = await build({ configFile: false, logLevel: "silent", build: { write: false, lib } });
    script = output[0].code;
    browser = await launchChromium();
  });
  afterAll(() => browser.close());

  /** It has a cookie for all ports of the loopback address, each of which is an origin of its own. */
  async function newPage() {
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    await page.context().addCookies([{ name: "session", value: "1", url: "http://127.0.0.1" }]);
    return page;
  }

  const cookieHost = (bytes) =>
    staticHost(bytes, ({ reply, request: { headers } }) => {
      const cors = { "access-control-allow-origin": headers.origin, "access-control-allow-credentials": "true" };
      Object.assign(reply.headers, OPEN_TO_ALL, cors);
      if (headers.cookie !== "session=1") reply.status = 401;
    });

  /** Gives four bytes from the middle of the file, or the error's message. */
  async function read(url, headers, credentials) {
    const page = await newPage();
    await page.goto(await listen((_, response) => response.end("blank")));
    await page.addScriptTag({ content: script });
    const inPage = ([url, headers, credentials]) =>
      http
        .openHttpSource(url, { headers, credentials, retryTime: 1 })
        .then(async (source) => [...(await source.read(50_000, 4))])
        .catch((error) => error.message);
    return page.evaluate(inPage, [url, headers, credentials]);
  }

  async function corsHost(headers, tamper) {
    const host = await staticHost(FILE, (exchange) => {
      const { request, response } = exchange;
      if (request.method !== "OPTIONS") return tamper?.(exchange);
      response.writeHead(204, { ...OPEN_TO_ALL, "access-control-allow-headers": "*" }).end();
      return true;
    });
    return Object.assign(host, { headers });
  }

  const redirectTo = (location) =>
    corsHost(OPEN_TO_ALL, ({ reply, request }) => {
      if (request.url === "/book.jpm") Object.assign(reply, { status: 302, headers: { ...OPEN_TO_ALL, location } });
    });

  it("needs no preflight", async () => {
    const host = await corsHost(OPEN_TO_ALL);
    expect(await read(host.url)).toEqual(WANTED);
    expect(host.requests.map(({ method }) => method)).toEqual(["GET", "GET"]);
  });

  it("names the CORS header that is missing", async () => {
    expect(await read((await corsHost({})).url)).toMatch(/Access-Control-Allow-Origin/);
    const hiding = await corsHost({ "access-control-allow-origin": "*" });
    expect(await read(hiding.url)).toMatch(/Access-Control-Expose-Headers: Content-Range/);
  });

  it("notices a replaced file by its date when the ETag is hidden", async () => {
    const host = await corsHost(OPEN_TO_ALL, ({ reply, count }) => {
      reply.headers["last-modified"] = `${count} Jan 2001 00:00:00 GMT`;
      host.bytes = FILE.map((byte) => byte + 1);
    });
    expect(await read(host.url)).toMatch(/replaced/);
  });

  it("reads from mirrors whose dates differ", async () => {
    const host = await corsHost(OPEN_TO_ALL, ({ reply, count }) => {
      reply.headers["last-modified"] = `${1 + (count % 2)} Jan 2001 00:00:00 GMT`;
    });
    expect(await read(host.url)).toEqual(WANTED);
  });

  it.each(["the file", "the file, stored at level 0", "each reply"])(
    "reads from a host that always compresses %s",
    async (what) => {
      const host = await corsHost({ ...OPEN_TO_ALL, "content-encoding": "gzip" }, ({ reply }) => {
        if (what === "each reply") reply.body = gzipSync(reply.body);
      });
      if (what !== "each reply") host.bytes = gzipSync(FILE, { level: what === "the file" ? 9 : 0 });
      expect(await read(host.url)).toEqual(WANTED);
    },
  );

  it("goes back to the first address when a signed one expires with a 403 that lacks CORS headers", async () => {
    const store = await corsHost(OPEN_TO_ALL, ({ reply, request, count }) => {
      if (count > 1 && request.url.endsWith("?1")) Object.assign(reply, { status: 403, headers: {} });
    });
    const front = await corsHost(OPEN_TO_ALL, ({ reply, count }) => {
      Object.assign(reply, { status: 302, headers: { ...OPEN_TO_ALL, location: `${store.url}?${count}` } });
    });
    expect(await read(front.url)).toEqual(WANTED);
  });

  it("calls a login page one", async () => {
    const login = {
      status: 200,
      headers: { ...OPEN_TO_ALL, "content-type": "text/html" },
      body: Buffer.from("<p>Log in"),
    };
    const host = await corsHost(OPEN_TO_ALL, ({ reply, count }) => count > 1 && Object.assign(reply, login));
    expect(await read(host.url)).toMatch(/web page.*log in/);
  });

  it("sends cookies when asked to, and says what CORS then needs", async () => {
    const host = await cookieHost(FILE);
    expect(await read(host.url)).toMatch(/401/);
    expect(await read(host.url, undefined, "include")).toEqual(WANTED);
    expect(await read((await corsHost(OPEN_TO_ALL)).url, undefined, "include")).toMatch(/Allow-Credentials/);
  });

  it("sends cookies from a viewer with crossorigin=use-credentials, for its list and its documents", async () => {
    const list = await cookieHost(Buffer.from('{ "documents": [] }'));
    const book = await cookieHost(await testDocument(1));
    const viewer = (source) => `<jpm-viewer crossorigin="use-credentials" ${source}></jpm-viewer>`;
    const html = `<script type="module" src="/jpm/jpm-viewer.js"></script>${viewer(`src="${book.url}"`)}${viewer(`list="${list.url}"`)}`;
    const page = await newPage();
    await page.goto(await plainHost({ "/": html }));
    await drawn(page, 1);
    await page.getByText("There are no JPM files here.").waitFor();
  });

  it("reports a lost part of the library as io", async () => {
    const split = { entryPoints: ["src/index.ts"], format: "esm", splitting: true, outdir: "lib", write: false };
    const { outputFiles } = await bundle({ ...FOR_BROWSERS, ...split, absWorkingDir: root });
    const chunks = new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
    const page = await newPage();
    await page.goto(await listen((_, response) => response.end("blank")));
    await page.route("**/lib/*", (route) => {
      const name = basename(route.request().url());
      return /^http-/.test(name)
        ? route.abort()
        : route.fulfill({ contentType: "text/javascript", body: chunks.get(name) });
    });
    // As a string, because the test runner rewrites import() in a function.
    const open = `import("/lib/index.js").then(({ openJpm }) => openJpm(location.origin + "/book.jpm"))
      .catch(({ code, message }) => [code, message])`;
    expect(await page.evaluate(open)).toEqual(["io", expect.stringMatching(/could not be loaded/)]);
  });

  it("keeps the caller's headers to their origin across redirects", async () => {
    const other = await corsHost(OPEN_TO_ALL);
    expect(await read((await redirectTo(other.url)).url, { "X-Key": "k" })).toEqual(WANTED);
    expect(other.requests.map(({ headers }) => headers["x-key"])).toEqual([undefined, undefined]);
    const same = await redirectTo("/moved.jpm");
    expect(await read(same.url, { "X-Key": "k" })).toEqual(WANTED);
    expect(same.requests.at(-1).headers["x-key"]).toBe("k");
  });
});
