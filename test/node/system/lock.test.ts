import { spawn, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import {
  linkSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { appendJpm } from "../../../src/node/operations/append.js";
import { editJpm } from "../../../src/node/operations/edit.js";
import { withLock } from "../../../src/node/system/lock.js";
import { expectFlawless, labelsOf, testDocument, testPage, testPages } from "../../support/documents.js";
import { root, scratchFolder } from "../../support/environment.js";

const scratch = scratchFolder();
const old = await testDocument(2);
const hash = (text) => createHash("sha256").update(text).digest("hex").slice(0, 8);
const claimsIn = (folder) => readdirSync(folder).filter((name) => name.startsWith(".jpmkit-lock-"));
const append = (book, number, options) => appendJpm(book, { pageCount: 1, pages: [testPage(number)] }, options);

function fresh() {
  const folder = mkdtempSync(join(scratch, "case-"));
  writeFileSync(join(folder, "book.jpm"), old);
  return { folder, book: join(folder, "book.jpm") };
}

/** Makes the clock by which silence is timed run 100 times as fast. */
function hurry() {
  const now = performance.now.bind(performance);
  const spy = vi.spyOn(performance, "now").mockImplementation(() => 100 * now());
  onTestFinished(() => spy.mockRestore());
}

/** Appends two pages, and runs `meanwhile` between them. */
function appendAround(book, meanwhile) {
  async function* pages() {
    yield testPage(3);
    await meanwhile();
    yield testPage(4);
  }
  return appendJpm(book, { pageCount: 2, pages: pages() });
}

const CONTAINER = ["--pid", "--fork", "--kill-child"];

describe.skipIf(spawnSync("unshare", [...CONTAINER, "true"]).status !== 0)(
  "between containers with one host name",
  () => {
    /** Starts an append that stops after its first page, with its thread blocked, until its input ends. */
    async function appendInContainer(book) {
      const script = `
      import { readFileSync, writeSync } from "node:fs";
      import { appendJpm, openJpm } from ${JSON.stringify(pathToFileURL(join(root, "dist/node.js")))};
      const page = await (await (await openJpm(readFileSync(process.argv[1]))).page(1)).coded();
      async function* pages() {
        yield { ...page, label: "inner 1" };
        await new Promise((resolve) => setTimeout(resolve, 200));
        writeSync(1, "waiting");
        readFileSync(0);
        yield { ...page, label: "inner 2" };
      }
      await appendJpm(process.argv[1], { pageCount: 2, pages: pages() });`;
      // Many short-lived processes first, so that its ID is one that no process outside has.
      const shell = 'for i in $(seq 30); do /bin/true; done; "$@"';
      const child = spawn(
        "unshare",
        [...CONTAINER, "sh", "-c", shell, "sh", process.execPath, "--input-type=module", "-e", script, book],
        {
          stdio: ["pipe", "pipe", "inherit"],
        },
      );
      onTestFinished(() => child.kill("SIGKILL"));
      await once(child.stdout, "data");
      return child;
    }

    test("an append waits for another, whose heartbeat goes on while it is busy", async () => {
      const { folder, book } = fresh();
      const child = await appendInContainer(book);
      const claim = join(folder, claimsIn(folder)[0]);
      const [beat, outer, exit] = [readFileSync(claim, "utf8"), append(book, 9), once(child, "exit")];
      await expect.poll(() => readFileSync(claim, "utf8"), { timeout: 9000 }).not.toBe(beat);
      child.stdin.end();
      expect((await Promise.all([exit, outer]))[0]).toEqual([0, null]);
      expect(await labelsOf(readFileSync(book))).toEqual(["p1", "p2", "inner 1", "inner 2", "p9"]);
      await expectFlawless(readFileSync(book));
    });

    test("the lock of a killed one is taken over", async () => {
      const { folder, book } = fresh();
      const child = await appendInContainer(book);
      child.kill("SIGKILL");
      await once(child, "close");
      hurry();
      await append(book, 9);
      expect(await labelsOf(readFileSync(book))).toEqual(["p1", "p2", "p9"]);
      expect(claimsIn(folder)).toEqual([]);
    });
  },
);

describe("the lock of version 0.1", () => {
  const prefix = `.jpmkit-lock-${hash("book.jpm")}-`;
  /** Above the largest process ID that Linux gives. */
  const UNSEEN = `${prefix}${hash(hostname())}-4194400-1-00000000`;

  test("is not taken because its process cannot be seen", async () => {
    const { folder, book } = fresh();
    writeFileSync(join(folder, UNSEEN), "");
    hurry();
    await expect(append(book, 3)).rejects.toThrow(`if none is, remove ${join(folder, UNSEEN)}`);
  });

  test("is taken when it and the file have long been untouched", async () => {
    const { folder, book } = fresh();
    writeFileSync(join(folder, UNSEEN), "");
    for (const path of [book, join(folder, UNSEEN)]) utimesSync(path, 1e9, 1e9);
    await append(book, 3);
    expect(claimsIn(folder)).toEqual([]);
  });

  test("sees ours as that of another machine, which it never removes", async () => {
    const { folder, book } = fresh();
    const [claim] = await withLock(book, {}, async () => claimsIn(folder));
    expect(claim.startsWith(prefix) && !claim.startsWith(prefix + hash(hostname()))).toBe(true);
  });
});

test("hard links in two folders share a lock", async () => {
  const { folder, book } = fresh();
  mkdirSync(join(folder, "other"));
  linkSync(book, join(folder, "other/name.jpm"));
  let second = Promise.resolve();
  await appendAround(book, () => {
    second = append(join(folder, "other/name.jpm"), 9);
    return setTimeout(200);
  });
  await second;
  expect(await labelsOf(readFileSync(book))).toEqual(["p1", "p2", "p3", "p4", "p9"]);
});

describe("a change that another has come before", () => {
  const theirs = ["p7", "p8"];
  const RIVALS = Object.entries({
    async "replaces the file"(book) {
      writeFileSync(`${book}.new`, await testDocument(2, { pages: testPages(2, 7) }));
      renameSync(`${book}.new`, book);
      return theirs;
    },
    async "writes over it"(book) {
      writeFileSync(book, await testDocument(2, { pages: testPages(2, 7), contents: { label: "x", entries: [1, 2] } }));
      return theirs;
    },
    async "takes the lock and appends"(book) {
      for (const name of claimsIn(join(book, ".."))) rmSync(join(book, "..", name));
      await append(book, 9);
      return ["p1", "p2", "p9"];
    },
  });

  test.for(RIVALS)("append fails and harms nothing when the other %s", async ([, rival]) => {
    const { book } = fresh();
    let labels = [];
    const appending = appendAround(book, async () => {
      labels = await rival(book);
    });
    await expect(appending).rejects.toMatchObject({ code: "changed" });
    expect(await labelsOf(readFileSync(book))).toEqual(labels);
    await expectFlawless(readFileSync(book));
  });

  test.for(RIVALS)("a rewrite fails and harms nothing when the other %s", async ([, rival]) => {
    const { folder, book } = fresh();
    let labels = [];
    const editing = editJpm(book, book, async () => {
      labels = await rival(book);
      return { title: "New" };
    });
    await expect(editing).rejects.toMatchObject({ code: "changed" });
    expect(await labelsOf(readFileSync(book))).toEqual(labels);
    expect(readdirSync(folder)).toEqual(["book.jpm"]);
  });
});
