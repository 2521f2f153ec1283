import { join } from "node:path";
import { build } from "vite";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { launchChromium } from "../../scripts/chromium.js";
import { hasPrograms, root } from "../support/environment.js";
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

  /** Gives four bytes from the middle of the file, or the error's message. */
  async function read(url, headers) {
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    await page.goto(await listen((_, response) => response.end("blank")));
    await page.addScriptTag({ content: script });
    const inPage = ([url, headers]) =>
      http
        .openHttpSource(url, { headers, retryTime: 1 })
        .then(async (source) => [...(await source.read(50_000, 4))])
        .catch((error) => error.message);
    return page.evaluate(inPage, [url, headers]);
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
    });
    expect(await read(host.url)).toMatch(/replaced/);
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
