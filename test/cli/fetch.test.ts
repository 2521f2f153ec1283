import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { createJpmHandler } from "../../src/server/handler.js";
import { readAll, testDocument } from "../support/documents.js";
import { jpmkitAsync, scratchFolder } from "../support/environment.js";

const cwd = scratchFolder();
const remote = await testDocument(300, {
  contents: { label: "Far", entries: [...Array(300).keys()].map((index) => index + 1) },
});
writeFileSync(join(cwd, "far.jpm"), remote);
const handler = createJpmHandler(cwd);
let requests = 0;
const server = createServer((request, response) => {
  requests++;
  handler(request, response);
});
await once(server.listen(0, "127.0.0.1"), "listening");
afterAll(() => server.close());
const origin = `http://127.0.0.1:${server.address().port}`;
const run = (...args) => jpmkitAsync(args, { cwd });

test("a copy grows page by page, works offline, and ends self-contained", async () => {
  expect((await run("fetch", `${origin}/far.jpm`, "-o", "copy.jpm", "-p", "200-201")).stderr).toBe(
    "copy.jpm: fetched 2 pages; still remote: 1-199,202-300\n",
  );

  requests = 0;
  expect((await run("text", "copy.jpm", "-p", "200")).stdout).toContain("word200");
  expect(await run("info", "copy.jpm")).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("Remote pages: 1-199,202-300"),
  });
  expect(await run("validate", "copy.jpm")).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("1-199,202-300"),
  });
  expect(await run("text", "copy.jpm", "-p", "250")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`--allow ${origin}`),
  });
  expect(requests).toBe(0);
  expect((await run("text", "copy.jpm", "-p", "250", "--allow", origin)).stdout).toContain("word250");

  expect((await run("fetch", `${origin}/far.jpm`, "-o", "copy.jpm")).stderr).toBe(
    "copy.jpm: fetched 298 pages; the copy is complete\n",
  );
  expect(JSON.parse((await run("info", "copy.jpm", "--json")).stdout).selfContained).toBe(true);
  expect((await run("validate", "copy.jpm")).stdout).toContain("0 errors, 0 warnings");
  expect(await readAll(new Uint8Array(readFileSync(join(cwd, "copy.jpm"))))).toEqual(await readAll(remote));
});
