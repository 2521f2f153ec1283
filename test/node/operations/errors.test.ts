import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeAll, describe, expect, it, vi } from "vitest";
import * as jpmkit from "../../../src/index-node.js";
import { fileError } from "../../../src/node/system/file-error.js";
import { site } from "../../server/client.js";
import { testDocument } from "../../support/documents.js";
import { jpmkit as command, scratchFolder } from "../../support/environment.js";
import { folderWith, pbm } from "../support.js";

const folder = folderWith(scratchFolder(), {
  "in/1.pbm": pbm(8),
  "in/2.pbm": pbm(16),
  "bad/1.jpg": "",
  "bad/2.pbm": pbm(8),
});
const [scans, bad, book, out] = ["in", "bad", "book.jpm", "out.jpm"].map((name) => join(folder, name));
const pictures = join(folder, "%d.ppm");

beforeAll(async () => writeFileSync(book, await testDocument(2)));
afterEach(() => vi.restoreAllMocks());

const failureOf = (call) =>
  (async () => call())().then(
    () => "no failure",
    (error) => error,
  );
const sourceOf = (bytes, fail) => ({
  size: bytes.length,
  read: async (offset, length) => fail() ?? bytes.subarray(offset, offset + length),
});

describe.for([
  ["an error", () => new TypeError("mine")],
  ["a JpmError that looks like damage", () => new jpmkit.JpmError("damaged", "mine")],
])("%s from a caller's callback reaches the caller", ([, make]) => {
  it.for(
    Object.entries({
      onPage: (fail) => jpmkit.buildJpm(scans, out, { jobs: 1, skipDamaged: true, onPage: fail }),
      "onPage, with workers": (fail) => jpmkit.buildJpm(scans, out, { jobs: 2, skipDamaged: true, onPage: fail }),
      "onWarning, to PDF": (fail) =>
        jpmkit.buildJpm(bad, join(folder, "out.pdf"), { jobs: 1, skipDamaged: true, onWarning: fail }),
      append: (fail) => jpmkit.appendJpm(book, scans, { jobs: 1, onPage: fail }),
      "appended pages": (fail) => jpmkit.appendJpm(book, { pageCount: 1, pages: { [Symbol.iterator]: fail } }),
      "saved pages": (fail) => jpmkit.saveJpm(out, { pageCount: 1, pages: { [Symbol.iterator]: fail } }),
      edit: (fail) => jpmkit.editJpm(book, out, fail),
      "a page's edit": (fail) => jpmkit.editJpm(book, out, { page: fail }),
      merge: (fail) => jpmkit.mergeJpm([book], out, { onProgress: fail }),
      split: (fail) => jpmkit.splitJpm(book, "1", out, { onProgress: fail }),
      repair: (fail) => jpmkit.optimizeJpm(book, out, { repair: true, onProgress: fail }),
      export: (fail) => jpmkit.exportPdf(book, join(folder, "out.pdf"), { onProgress: fail }),
      extract: (fail) => jpmkit.extractJpm(book, join(folder, "parts"), { onProgress: fail, onError() {} }),
      validate: (fail) => jpmkit.validateJpm(book, { onProgress: fail }),
      render: async (fail) =>
        jpmkit.renderToFiles(await jpmkit.openJpm(readFileSync(book)), pictures, { jobs: 1, object: 7, onError: fail }),
      source: (fail) => jpmkit.describeJpm(sourceOf(readFileSync(book), fail)),
      "a source, while rendering": async (fail) => {
        let isOpen = false;
        const bytes = await testDocument(400);
        const document = await jpmkit.openJpm(sourceOf(bytes, () => (isOpen ? fail() : undefined)));
        isOpen = true;
        return jpmkit.renderToFiles(document, pictures, { pages: [400], onError() {} });
      },
      writer: (fail) => jpmkit.writeAtomically(out, fail),
    }),
  )("%s", async ([, call]) => {
    const mine = make();
    const fail = () => {
      throw mine;
    };
    expect(await failureOf(() => call(fail))).toBe(mine);
    expect(existsSync(out)).toBe(false);
  });
});

it.for([
  () => jpmkit.buildJpm(scans, 5),
  () => jpmkit.buildJpm(scans, out, null),
  () => jpmkit.buildJpm(scans, out, { onPage: "yes" }),
  () => jpmkit.buildJpm("a\0b.png", out),
  () => jpmkit.scanDocument(scans, { exclude: [5] }),
  () => jpmkit.appendJpm(undefined, scans),
  () => jpmkit.appendJpm(book, [null]),
  () => jpmkit.editJpm(book, out),
  () => jpmkit.mergeJpm(book, out),
  () => jpmkit.saveJpm(out, {}),
  () => jpmkit.extractJpm(book),
  () => jpmkit.exportPdf(book, out),
  () => jpmkit.renderToFiles(book, pictures),
  () => jpmkit.renderPage({}),
  () => jpmkit.writeAtomically(out),
  () => jpmkit.serve(undefined),
  () => jpmkit.serve(folder, { port: -1 }),
  () => jpmkit.buildBatch(folder, out, { format: "djvu" }),
  () => jpmkit.buildBatch(folder, out, { text: "ocr/" }),
  () => jpmkit.buildBatch(folder, out, { jobs: 0 }),
  () => jpmkit.runWorker("not a URL"),
  () => jpmkit.runWorker("not a URL", { deadAfter: 0 }),
])("a wrong argument is usage: %s", async (call) => {
  expect(await failureOf(call)).toMatchObject({ name: "JpmError", code: "usage" });
});

it("only what the system reports is io", () => {
  expect(fileError(Object.assign(new Error("stale"), { code: "ESTALE", syscall: "read" }), "a").code).toBe("io");
  expect(fileError(new TypeError("a bug"), "a").code).toBe("internal");
});

describe("a fault of our own", () => {
  const bug = () => {
    throw new TypeError("a bug");
  };

  it("is not skipped as damage, and keeps its stack", async () => {
    vi.spyOn(await import("../../../src/node/ingest/code-scan.js"), "codeScan").mockImplementation(bug);
    const error = await failureOf(() => jpmkit.buildJpm(scans, out, { jobs: 1, skipDamaged: true }));
    expect(error).toMatchObject({ code: "internal", stack: expect.stringContaining("errors.test.ts") });
    expect(existsSync(out)).toBe(false);
  });

  it("is not taken for a bad text file", async () => {
    vi.spyOn(await import("../../../htx/import/index.js"), "importText").mockImplementation(bug);
    const withText = folderWith(folder, { "1.pbm": pbm(8), "1.txt": "word" });
    await expect(jpmkit.buildJpm(withText, out, { jobs: 1, skipDamaged: true })).rejects.toMatchObject({
      code: "internal",
    });
  });

  it("is not passed over as a bad page", async () => {
    vi.spyOn(await import("../../../src/render/render-plan.js"), "planPage").mockImplementation(bug);
    const rendering = jpmkit.renderToFiles(await jpmkit.openJpm(readFileSync(book)), pictures, {
      jobs: 1,
      onError() {},
    });
    await expect(rendering).rejects.toMatchObject({ code: "internal" });
  });

  it("is a 500 from the server", async () => {
    vi.spyOn(await import("../../../src/server/query-target.js"), "select").mockImplementation(bug);
    const onError = vi.fn();
    const reply = await (await site(folder, { onError })).get("/book.jpm?page=1");
    expect([reply.status, reply.json()]).toEqual([500, { error: "the server failed" }]);
    expect(onError.mock.calls[0][0].code).toBe("internal");
  });

  // The fault is planted in a built-in that coding a page calls, in every thread and every process.
  const preload = join(folder, "fault.cjs");
  writeFileSync(
    preload,
    'WebAssembly.instantiate = WebAssembly.Instance = function () { throw new TypeError("a bug"); };',
  );
  const run = (args, JPMKIT_DEBUG) =>
    command(args, { env: { ...process.env, JPMKIT_DEBUG, NODE_OPTIONS: `--require ${JSON.stringify(preload)}` } });

  it.for([
    ["build", scans, "-o", out, "-j", "1"],
    ["build", scans, "-o", out, "-j", "2"],
    ["batch", scans, "-o", join(folder, "batch"), "-j", "1"],
  ])("names source lines under JPMKIT_DEBUG, and otherwise says to set it: %s %#", (args) => {
    const [plain, debug] = ["", "1"].map((value) => run([...args, "--skip-damaged"], value));
    expect([plain.status, debug.status]).toEqual([1, 1]);
    expect(plain.stderr).toMatch(/fault of its own.*a bug\n.*JPMKIT_DEBUG=1/);
    expect(plain.stderr).not.toMatch(/^ +at /m);
    expect(debug.stderr).toMatch(/at .*src.+\.ts:\d+/);
  });
});
