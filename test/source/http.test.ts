import { gzipSync } from "node:zlib";
import { describe, expect, it, vi } from "vitest";
import { openHttpSource } from "../../src/source/http.js";
import { listen, staticHost } from "./host.js";

const FILE = Uint8Array.from({ length: 300_000 }, (_, i) => (i % 251) ^ (i >> 9));
const open = (host, options) => openHttpSource(host.url, { retryTime: 1, ...options });

async function expectBytes(source, offset, length, signal) {
  const bytes = await source.read(offset, length, signal);
  expect(Buffer.from(bytes).equals(FILE.subarray(offset, offset + length))).toBe(true);
}

const failure = (promise, code, message = /./) =>
  expect(promise).rejects.toMatchObject({ name: "JpmError", code, message: expect.stringMatching(message) });

/** A host that answers the opening request at once, and the others after `release()`. */
async function slowHost() {
  let release = () => {};
  const released = new Promise((resolve) => {
    release = resolve;
  });
  return Object.assign(await staticHost(FILE, ({ count }) => count > 1 && released), { release });
}

describe("an HTTP source", () => {
  it("opens with one request, and then asks only for what it lacks", async () => {
    const host = await staticHost(FILE);
    const fetched = [];
    const source = await open(host, { onFetch: (bytes) => fetched.push(bytes) });
    expect(source).toMatchObject({ size: FILE.length, url: host.url, version: '300000 "one"' });
    await expectBytes(source, 100, 1000);
    await expectBytes(source, 29_000, 2000);
    await expectBytes(source, 40_000, 100);
    await expectBytes(source, 0, 40_100);
    expect(host.ranges).toEqual(["0-29999", "30000-30999", "40000-40099", "31000-39999"]);
    expect(fetched).toEqual([30_000, 1000, 100, 9000]);
  });

  it("shares a request in flight, which one caller's abort does not end", async () => {
    const host = await slowHost();
    const source = await open(host);
    const controller = new AbortController();
    const abandoned = source.read(50_000, 1000, controller.signal);
    const kept = expectBytes(source, 50_100, 500);
    controller.abort();
    await failure(abandoned, "aborted");
    host.release();
    await kept;
    expect(host.ranges).toEqual(["0-29999", "50000-50999"]);
  });

  it("drops a request that nobody waits for, and can ask again", async () => {
    const host = await slowHost();
    const source = await open(host);
    const controller = new AbortController();
    const abandoned = source.read(50_000, 1000, controller.signal);
    await vi.waitFor(() => expect(host.requests).toHaveLength(2));
    controller.abort();
    await failure(abandoned, "aborted");
    await vi.waitFor(() => expect(host.requests[1].socket.destroyed).toBe(true));
    host.release();
    await expectBytes(source, 50_000, 1000);
  });

  it("can be cancelled while it opens", async () => {
    const controller = new AbortController();
    const host = await staticHost(FILE, () => new Promise(() => controller.abort()));
    await failure(open(host, { signal: controller.signal }), "aborted");
  });

  it("has at most six requests under way", async () => {
    const host = await slowHost();
    const source = await open(host);
    const reads = Array.from({ length: 20 }, (_, i) => expectBytes(source, 40_000 + i * 1000, 10));
    await vi.waitFor(() => expect(host.requests).toHaveLength(7));
    host.release();
    await Promise.all(reads);
  });

  it("sends the caller's headers, and a password in the URL without ever showing it", async () => {
    const host = await staticHost(FILE);
    const source = await openHttpSource(host.url.replace("//", "//ann:s%C3%A9same@"), { headers: { "X-Key": "k" } });
    await expectBytes(source, 50_000, 10);
    expect(host.requests[1].headers).toMatchObject({
      "x-key": "k",
      authorization: `Basic ${Buffer.from("ann:sésame").toString("base64")}`,
    });
    expect([source.name, source.url]).toEqual([host.url, host.url]);
    await failure(open(host, { headers: { "X Key": "k" } }), "usage");
  });

  it("refuses a range past the limit before asking for it", async () => {
    const host = await staticHost(FILE);
    const source = await open(host, { limits: { fetchBytes: 50_000 } });
    await failure(source.read(100_000, 60_000), "limit", /--max-fetch-bytes/);
    expect(host.requests).toHaveLength(1);
  });

  it("names the file and the status when it is not there, with no retry", async () => {
    const host = await staticHost(FILE, ({ reply }) => Object.assign(reply, { status: 404 }));
    await failure(open(host), "io", /book\.jpm: the server answered 404 Not Found$/);
    expect(host.requests).toHaveLength(1);
  });
});

describe("a server that ignores Range", () => {
  const ignore = ({ reply }) => Object.assign(reply, { status: 200, headers: {}, body: FILE });

  it("is read with one request", async () => {
    const host = await staticHost(FILE, ignore);
    await expectBytes(await open(host), 200_000, 1000);
    expect(host.requests).toHaveLength(1);
  });

  it("may start to do so later", async () => {
    const host = await staticHost(FILE, (exchange) => exchange.count > 1 && ignore(exchange));
    const source = await open(host);
    await expectBytes(source, 200_000, 1000);
    await expectBytes(source, 100_000, 1000);
    expect(host.requests).toHaveLength(2);
  });

  it("is explained past the limit, whether or not it states a length", async () => {
    const unstated = ({ response }) => {
      response.write(FILE);
      return true;
    };
    for (const host of [await staticHost(FILE, ignore), await staticHost(FILE, unstated)]) {
      await failure(
        open(host, { limits: { fetchBytes: 100_000 } }),
        "limit",
        /ignores Range.*100,000.*--max-fetch-bytes/,
      );
    }
  });
});

describe("odd ranges", () => {
  it("a hidden Content-Range is explained by the CORS header", async () => {
    const host = await staticHost(FILE, ({ reply }) => Object.assign(reply, { headers: {} }));
    await failure(open(host), "io", /Access-Control-Expose-Headers: Content-Range/);
  });

  it.each([0, 500])("a file of %i bytes opens, whether a range past its end is shortened or refused", async (size) => {
    const refuse = ({ reply, request }) => request.headers.range && Object.assign(reply, { status: 416 });
    for (const tamper of [undefined, refuse]) {
      const source = await open(await staticHost(FILE.subarray(0, size), tamper));
      await expectBytes(source, 0, size);
      await failure(source.read(size, 1), "damaged", /cut short/);
    }
  });

  const answerWith = (bounds) =>
    staticHost(FILE, ({ reply }) => {
      const [first, end] = bounds(Number(reply.headers["content-range"].match(/\d+/)));
      reply.body = FILE.subarray(first, end);
      reply.headers["content-range"] = `bytes ${first}-${end - 1}/${FILE.length}`;
    });

  it("a server may send less, or more, than it is asked for", async () => {
    await expectBytes(await open(await answerWith((first) => [first, first + 9000])), 5000, 50_000);
    await expectBytes(await open(await answerWith((first) => [first & ~4095, first + 70_000])), 100_000, 10);
  });

  it("a wrong range is not used", async () => {
    const source = await open(await answerWith(() => [0, 30_000]));
    await failure(source.read(100_000, 10), "io", /not asked for/);
  });
});

describe("a Content-Range with no size", () => {
  const sizeless = (more = () => {}) =>
    staticHost(FILE, (exchange) => {
      const { headers } = exchange.reply;
      if (headers["content-range"]) headers["content-range"] = headers["content-range"].replace(/\d+$/, "*");
      return more(exchange);
    });
  const refuseHead = ({ request, reply }) => request.method === "HEAD" && Object.assign(reply, { status: 405 });
  const misleadHead = ({ request, reply }) =>
    request.method === "HEAD" && Object.assign(reply, { body: FILE.subarray(9) });

  it.each([
    ["HEAD tells it", undefined, 5],
    ["HEAD is refused", refuseHead, 30],
    ["HEAD is wrong", misleadHead, 30],
  ])("is read by ranges when %s", async (_, more, mostRequests) => {
    const host = await sizeless(more);
    const source = await open(host);
    await expectBytes(source, FILE.length - 10, 10);
    expect(source.size).toBe(FILE.length);
    expect(host.requests.length).toBeLessThanOrEqual(mostRequests);
    expect(host.requests.filter(({ method, headers }) => method === "GET" && !headers.range)).toEqual([]);
  });

  it("does not hide a replaced file", async () => {
    const host = await sizeless();
    const source = await open(host);
    Object.assign(host, { bytes: FILE.subarray(1), headers: { etag: '"two"' } });
    await failure(source.read(50_000, 10), "changed");
  });
});

describe("a range whose stated end is past the size", () => {
  it.each([
    ["500", {}],
    ["500", { "content-length": 30_000 }],
    ["*", {}],
  ])("is read, with the size %s and the headers %j", async (size, headers) => {
    const host = await staticHost(FILE.subarray(0, 500), ({ reply, request }) => {
      if (request.headers.range) reply.headers = { ...headers, "content-range": `bytes 0-29999/${size}` };
    });
    const source = await open(host);
    expect(source.size).toBe(500);
    await expectBytes(source, 0, 500);
  });
});

describe("a login page", () => {
  const PAGE = Buffer.from("<!DOCTYPE html><title>Log in</title>");

  it.each(["in place", "by a redirect"])(
    "that comes %s is called one, and reading goes on after the login",
    async (how) => {
      const login = await staticHost(PAGE);
      const inPlace = { status: 200, headers: { "content-type": "text/html" }, body: Buffer.from("Please log in") };
      const refusal = how === "in place" ? inPlace : { status: 302, headers: { location: login.url } };
      let isLoggedIn = false;
      const host = await staticHost(FILE, ({ reply }) => !isLoggedIn && Object.assign(reply, refusal));
      await failure(open(host), "io", /web page.*log in/);
      isLoggedIn = true;
      const source = await open(host);
      isLoggedIn = false;
      await failure(source.read(50_000, 10), "io", /web page.*log in/);
      isLoggedIn = true;
      await expectBytes(source, 50_000, 10);
    },
  );

  it("is not suspected in a file that only has the wrong type", async () => {
    const host = Object.assign(await staticHost(FILE), { headers: { "content-type": "text/html" } });
    await expectBytes(await open(host), 50_000, 10);
  });
});

describe("compressed replies", () => {
  it("are read when the whole file comes compressed", async () => {
    const whole = { status: 200, headers: { "content-encoding": "gzip" }, body: gzipSync(FILE) };
    await expectBytes(await open(await staticHost(FILE, ({ reply }) => Object.assign(reply, whole))), 200_000, 99);
  });

  it("are read when each range is compressed", async () => {
    const host = await staticHost(FILE, ({ reply }) => {
      reply.headers["content-encoding"] = "gzip";
      reply.body = gzipSync(reply.body);
    });
    await expectBytes(await open(host), 200_000, 99);
    expect(host.ranges).toEqual(["0-29999", "200000-200098"]);
  });

  it.each([0, 9])("are fetched whole when ranges count in a copy stored at gzip level %i", async (level) => {
    const host = await staticHost(gzipSync(FILE, { level }));
    host.headers["content-encoding"] = "gzip";
    const source = await open(host);
    expect(source.size).toBe(FILE.length);
    await expectBytes(source, 200_000, 99);
  });
});

describe("redirects", () => {
  const redirectTo = (location) =>
    staticHost(FILE, ({ reply, request }) => {
      if (request.url === "/book.jpm") Object.assign(reply, { status: 302, headers: { location: location() } });
    });
  const headers = { "X-Key": "k", Authorization: "Bearer t" };

  it.each([{}, headers])("are followed once, and give the base for references", async (headers) => {
    const host = await redirectTo(() => "/v2/book.jpm");
    const source = await open(host, { headers });
    await expectBytes(source, 50_000, 10);
    expect(host.requests.map(({ url }) => url)).toEqual(["/book.jpm", "/v2/book.jpm", "/v2/book.jpm"]);
    expect(host.requests[2].headers["x-key"]).toBe(headers["X-Key"]);
    expect(source.url).toBe(`${host.origin}/v2/book.jpm`);
  });

  it("take none of the caller's headers to another origin", async () => {
    const other = await staticHost(FILE);
    const host = await redirectTo(() => other.url);
    const source = await open(host, { headers });
    await expectBytes(source, 50_000, 10);
    expect(source.url).toBe(host.url);
    const seen = other.requests.map(({ headers }) => headers["x-key"] ?? headers.authorization);
    expect(seen).toEqual([undefined, undefined]);
  });

  it("are followed afresh when a signed address expires", async () => {
    let signature = 1;
    const store = await staticHost(FILE, ({ reply, request }) => {
      if (!request.url.endsWith(`?${signature}`)) reply.status = 403;
    });
    const source = await open(await redirectTo(() => `${store.url}?${signature}`));
    signature++;
    await expectBytes(source, 50_000, 10);
  });

  it.each([{}, headers])("end when they loop", async (headers) => {
    await failure(open(await redirectTo(() => "/book.jpm"), { headers }), "io", /redirect/);
  });
});

describe("passing failures", () => {
  const faults = {
    "a dropped connection": ({ request }) => request.socket.destroy(),
    "a body that breaks off": ({ reply, response }) =>
      response.writeHead(206, reply.headers).write(reply.body.subarray(0, 5), () => response.destroy()),
    "a stall": () => {},
    "a stall in the body": ({ reply, response }) => response.writeHead(206, reply.headers).write("x"),
    "429": ({ response }) => response.writeHead(429).end(),
    "500": ({ response }) => response.writeHead(500).end(),
    "503": ({ response }) => response.writeHead(503, { "retry-after": "0" }).end(),
  };
  const failing = (name, when) =>
    staticHost(FILE, (exchange) => {
      if (when(exchange.count)) faults[name](exchange);
      return when(exchange.count);
    });

  it.each(Object.keys(faults))("%s is tried again", async (name) => {
    const host = await failing(name, (count) => count === 1 || count === 3);
    await expectBytes(await open(host, { stallTime: 400 }), 50_000, 1000);
  });

  it.each(Object.keys(faults))("%s that lasts is given up", async (name) => {
    const host = await failing(name, () => true);
    await failure(open(host, { stallTime: 100 }), "io", /book\.jpm: .*tried 4 times/);
    expect(host.requests.length).toBeLessThanOrEqual(4);
  });

  it("a long reply that breaks off is resumed", async () => {
    const host = await staticHost(FILE, ({ reply, response, count }) => {
      if (count === 2) response.writeHead(206, reply.headers).end(reply.body.subarray(0, 60_000));
      return count === 2;
    });
    await expectBytes(await open(host), 100_000, 100_000);
    expect(host.ranges.slice(1)).toEqual(["100000-199999", "160000-199999"]);
  });

  it("a long Retry-After is reported rather than waited for", async () => {
    const origin = await listen((_, response) => response.writeHead(429, { "retry-after": "3600" }).end());
    await failure(openHttpSource(origin), "io", /429.*3600 seconds/);
  });
});

describe("a file that is replaced while it is read", () => {
  const other = FILE.map((byte) => byte + 1);
  const dated = (day) => ({ "last-modified": `${day} Jan 2001 00:00:00 GMT` });

  it.each([
    ["its ETag", { etag: '"one"' }, { headers: { etag: '"two"' }, bytes: other }],
    ["its date", dated(1), { headers: dated(2), bytes: other }],
    ["its size", {}, { bytes: other.subarray(1) }],
    ["a range that is no longer in it", {}, { bytes: other.subarray(0, 100) }],
  ])("is noticed by %s, and only old bytes are ever given", async (_, headers, replacement) => {
    const host = Object.assign(await staticHost(FILE), { headers });
    const source = await open(host);
    Object.assign(host, replacement);
    await failure(source.read(20_000, 20_000), "changed", /replaced/);
    await expectBytes(source, 0, 30_000);
    expect((await open(host)).version).not.toBe(source.version);
  });
});
