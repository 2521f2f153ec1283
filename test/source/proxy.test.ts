import { readFileSync } from "node:fs";
import { createServer, request as forward } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { connect } from "node:net";
import { join } from "node:path";
import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { proxyFor } from "../../src/source/fetch-node.js";
import { testDocument } from "../support/documents.js";
import { hasPrograms, jpmkitAsync, runProgram, scratchFolder } from "../support/environment.js";
import { staticHost } from "./host.js";

const scratch = scratchFolder();
const BOOK = await testDocument(1);
const UNSET = Object.fromEntries(
  ["http_proxy", "https_proxy", "no_proxy"].flatMap((name) => [name, name.toUpperCase()]).map((name) => [name, ""]),
);
const text = (url, env) => jpmkitAsync(["text", url], { env: { ...process.env, ...UNSET, ...env } });
const READ = { status: 0, stdout: expect.stringContaining("word1"), stderr: "" };

async function start(server) {
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

/** A proxy that logs what it is asked for, and connects only to this machine. */
async function startProxy(login) {
  const asked = [];
  const admits = ({ method, url, headers }) =>
    asked.push(`${method} ${url}`) && headers["proxy-authorization"] === (login && `Basic ${btoa(login)}`);
  const server = createServer((request, response) => {
    if (!admits(request)) return response.writeHead(407).end();
    const { port, pathname: path } = new URL(request.url);
    forward({ host: "127.0.0.1", port, path, headers: request.headers }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
    ).end();
  }).on("connect", (request, client) => {
    client.on("error", () => {});
    if (!admits(request)) return client.end("HTTP/1.1 407 Proxy Authentication Required\r\n\r\n");
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    client.pipe(connect(Number(request.url.split(":")[1]), "127.0.0.1").on("error", () => {})).pipe(client);
  });
  return { asked, address: await start(server) };
}

describe("the command", () => {
  it("reads through HTTP_PROXY, with its password, unless NO_PROXY names the host", async () => {
    const [{ url }, { asked, address }] = [await staticHost(BOOK), await startProxy("ann:a/b")];
    const HTTP_PROXY = `http://ann:a%2Fb@${address}`;
    expect(await text(url, { HTTP_PROXY })).toEqual(READ);
    expect(await text(url, { HTTP_PROXY, NO_PROXY: "127.0.0.1" })).toEqual(READ);
    expect(asked).toEqual([`GET ${url}`]);
  });

  it("names a proxy that refuses, without its password", async () => {
    const [{ url }, { address }] = [await staticHost(BOOK), await startProxy("ann:right")];
    const { status, stderr } = await text(url, { http_proxy: `ann:wrong@${address}` });
    expect([status, stderr.includes("wrong")]).toEqual([1, false]);
    expect(stderr).toMatch(new RegExp(`^jpmkit: .*proxy http://${address}.*407.*\n$`));
  });

  it.skipIf(!hasPrograms("openssl"))("tunnels through HTTPS_PROXY", async () => {
    const [key, cert] = [join(scratch, "key.pem"), join(scratch, "cert.pem")];
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test";
    runProgram("openssl", [
      ...request.split(" "),
      "-addext",
      "subjectAltName=IP:127.0.0.1",
      "-keyout",
      key,
      "-out",
      cert,
    ]);
    const pair = { key: readFileSync(key), cert: readFileSync(cert) };
    const host = await start(createTlsServer(pair, (_, response) => response.end(BOOK)));
    const { asked, address } = await startProxy("ann:right");
    const through = (login) =>
      text(`https://${host}/book.jpm`, { HTTPS_PROXY: `http://${login}@${address}`, NODE_EXTRA_CA_CERTS: cert });
    expect(await through("ann:right")).toEqual(READ);
    expect(new Set(asked)).toEqual(new Set([`CONNECT ${host}`]));
    expect(await through("ann:wrong")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^jpmkit: .*407.*\n$/),
    });
  });
});

describe("the choice of a proxy", () => {
  afterEach(() => vi.unstubAllEnvs());

  function chosen(url, env) {
    for (const [name, value] of Object.entries({ ...UNSET, ...env })) vi.stubEnv(name, value);
    return proxyFor(new URL(url))?.host;
  }

  it.each([
    ["*", "a.example", true],
    ["other, Example", "a.example", true],
    [".a.example", "a.example", true],
    ["*.example", "b.a.example", true],
    ["a.example", "data.example", false],
    ["a.example:80", "a.example", true],
    ["a.example:81", "a.example", false],
    ["127.0.0.0/8", "127.1.2.3", true],
    ["127.0.0.0/24", "127.1.2.3", false],
    ["127.0.0.0/99,0.0.1", "127.0.0.1", false],
    ["::1", "[::1]:8", true],
    ["[::1]:8", "[::1]:8", true],
  ])("with NO_PROXY=%s, %s is exempt: %s", (NO_PROXY, host, isExempt) => {
    expect(chosen(`http://${host}/`, { HTTP_PROXY: "localhost:1", NO_PROXY })).toBe(
      isExempt ? undefined : "localhost:1",
    );
  });

  it("goes by the scheme, prefers lower case, and refuses what is no HTTP proxy", () => {
    expect(chosen("https://a.example", { HTTP_PROXY: "localhost:1" })).toBeUndefined();
    expect(chosen("https://a.example", { HTTPS_PROXY: "localhost:1", https_proxy: "localhost:2" })).toBe("localhost:2");
    expect(() => chosen("http://a.example", { HTTP_PROXY: "socks5://localhost:1" })).toThrow(/HTTP_PROXY must name/);
  });
});
