import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { serve } from "../../src/server/serve.js";
import { cli } from "../support/environment.js";

/** A new folder in `parent` that holds these files. */
export function folderOf(parent, files) {
  const folder = mkdtempSync(join(parent, "site-"));
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), bytes);
  }
  return folder;
}

/** Sends the path exactly as written, which `fetch` would tidy. */
export function get(origin, path, headers = {}, method = "GET") {
  return new Promise((resolve, reject) => {
    const receive = async (response) => {
      const body = Buffer.concat(await response.toArray());
      return { status: response.statusCode, headers: response.headers, body, json: () => JSON.parse(body) };
    };
    request(origin, { path, headers, method }, (response) => resolve(receive(response)))
      .on("error", reject)
      .end();
  });
}

/** Runs `jpmkit serve` until the test ends, and returns its process and the address that it prints. */
export async function serveCommand(root, ...flags) {
  const server = spawn(process.execPath, [cli, "serve", root, "--port", "0", ...flags]);
  onTestFinished(() => server.kill());
  return { server, url: String(await once(server.stdout, "data")).trim() };
}

/** Serves `root` until the test ends. */
export async function site(root, options) {
  const server = await serve(root, { port: 0, jobs: 1, ...options });
  onTestFinished(() => server.close());
  return { url: server.url, get: (...rest) => get(server.url, ...rest) };
}
