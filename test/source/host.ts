import { createServer } from "node:http";
import { onTestFinished } from "vitest";

/** Serves `respond` on loopback until the test ends, and gives its origin. */
export async function listen(respond) {
  const server = createServer(respond);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** What a static host would answer, before it is sent. */
function replyTo(request, { bytes, headers }) {
  const [, first, last] = (/bytes=(\d+)-(\d+)/.exec(request.headers.range) ?? []).map(Number);
  if (first === undefined) return { status: 200, headers: { ...headers }, body: bytes };
  if (first >= bytes.length) return { status: 416, headers: {}, body: new Uint8Array(0) };
  const body = bytes.subarray(first, last + 1);
  const range = `bytes ${first}-${first + body.length - 1}/${bytes.length}`;
  return { status: 206, headers: { ...headers, "content-range": range }, body };
}

/**
 * A static host for one file, which logs its requests. `tamper` may change the reply, or answer itself and return true.
 * Assigning to `bytes` and `headers` replaces the file.
 */
export async function staticHost(bytes, tamper = () => {}) {
  const host = { bytes, headers: { etag: '"one"' }, requests: [], ranges: [], sent: 0 };
  const origin = await listen(async (request, response) => {
    host.requests.push(request);
    host.ranges.push(request.headers.range?.slice(6));
    const reply = replyTo(request, host);
    if ((await tamper({ reply, request, response, count: host.requests.length })) === true) return;
    host.sent += reply.body.length;
    response.writeHead(reply.status, { "content-length": reply.body.length, ...reply.headers }).end(reply.body);
  });
  return Object.assign(host, { origin, url: `${origin}/book.jpm` });
}
