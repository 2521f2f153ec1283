import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { encodeJpm } from "../../src/document/write/writer.js";
import { appendJpm } from "../../src/node/operations/append.js";
import { expectFlawless, labelsOf, testDocument, testPages } from "../support/documents.js";
import { cli, hasPrograms, isThorough, jpmkit, jpmkitAsync, root, scratchFolder } from "../support/environment.js";

const scratch = scratchFolder();
const old = Buffer.from(await testDocument(2));
const samples = join(root, "samples");
writeFileSync(join(scratch, "long.jpm"), await testDocument(6000));

/** A folder with only `book.jpm` in it. */
function fresh() {
  const cwd = mkdtempSync(join(scratch, "case-"));
  writeFileSync(join(cwd, "book.jpm"), old);
  return { cwd, book: join(cwd, "book.jpm") };
}

const WRITERS = [
  ["build", samples, samples, samples, "-o", "book.jpm", "-q"],
  ["append", "book.jpm", samples, samples, samples, "-q"],
  ["edit", "../long.jpm", "-o", "book.jpm", "--rotate", "90"],
];

/** Ends a command once it has begun to write. */
async function interrupt(args, cwd, signal) {
  const child = spawn(process.execPath, [cli, ...args], { cwd, stdio: "ignore" });
  const exit = once(child, "exit");
  const total = () =>
    readdirSync(cwd).reduce((sum, name) => sum + (statSync(join(cwd, name), { throwIfNoEntry: false })?.size ?? 0), 0);
  while (total() <= old.length + 8 && child.exitCode === null) await setTimeout(2);
  child.kill(signal);
  return exit;
}

// Each of these takes many seconds to stop and to fill the disk.
describe.skipIf(!isThorough).for(WRITERS)("%s", (args) => {
  test("leaves the old file and nothing else after Ctrl-C", async () => {
    const { cwd, book } = fresh();
    expect(await interrupt(args, cwd, "SIGINT")).toEqual([130, null]);
    expect(readdirSync(cwd)).toEqual(["book.jpm"]);
    expect(readFileSync(book).equals(old)).toBe(true);
  });

  test("leaves the old document after a kill, and no lock in the way", async () => {
    const { cwd, book } = fresh();
    expect(await interrupt(args, cwd, "SIGKILL")).toEqual([null, "SIGKILL"]);
    await expectFlawless(readFileSync(book));
    await appendJpm(book, { pageCount: 1, pages: testPages(1, 3) });
    expect(await labelsOf(readFileSync(book))).toEqual(["p1", "p2", "p3"]);
  });

  test.skipIf(!hasPrograms("bash")).for([1, 16])("leaves the old file when the disk takes only %i kB", (kilobytes) => {
    const { cwd, book } = fresh();
    const limited = `trap "" XFSZ; ulimit -f ${kilobytes}; exec "$@"`;
    const { status, stderr } = spawnSync("bash", ["-c", limited, "bash", process.execPath, cli, ...args], {
      cwd,
      encoding: "utf8",
    });
    expect({ status, stderr }).toEqual({
      status: 1,
      stderr: "jpmkit: book.jpm: the file is too large for this disk\n",
    });
    expect(readdirSync(cwd)).toEqual(["book.jpm"]);
    expect(readFileSync(book).equals(old)).toBe(true);
  });
});

test("appends at the same time, from processes and from calls, all arrive", async () => {
  const { cwd, book } = fresh();
  for (const first of [100, 200, 300]) writeFileSync(join(cwd, `${first}.jpm`), await encodeJpm(testPages(100, first)));
  const results = await Promise.all([
    ...[100, 200, 300].map((first) => jpmkitAsync(["append", "book.jpm", `${first}.jpm`], { cwd })),
    ...[400, 500].map((first) => appendJpm(book, { pageCount: 100, pages: testPages(100, first) })),
  ]);
  expect(results.slice(0, 3).map(({ status }) => status)).toEqual([0, 0, 0]);
  await expectFlawless(readFileSync(book));
  expect(new Set(await labelsOf(readFileSync(book))).size).toBe(502);
});

test("a closed pipe is quiet", async () => {
  const child = spawn(process.execPath, [cli, "info", "--boxes", join(scratch, "long.jpm")]);
  const errors = child.stderr.toArray();
  await once(child.stdout, "data");
  child.stdout.destroy();
  expect(await once(child, "exit")).toEqual([0, null]);
  expect(await errors).toEqual([]);
});

test("a label cannot send commands to the terminal", async () => {
  const { cwd, book } = fresh();
  writeFileSync(book, await testDocument(1, { contents: { label: "\x1b[2Jgone", entries: [1] } }));
  expect(jpmkit(["info", "book.jpm"], { cwd }).stdout).toContain("Title: \\x1b[2Jgone");
});
