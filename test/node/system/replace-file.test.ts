// Windows refuses to rename over a file that is open. Here `rename` can do the same, by what Linux says is open.
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import * as library from "../../../src/index-node.js";
import { serveCommand } from "../../server/client.js";
import { labelsOf, testDocument } from "../../support/documents.js";
import { scratchFolder } from "../../support/environment.js";

const events = vi.hoisted(() => []);

/** The processes whose open files stop a rename. With none, it works as on Linux. */
const holders = vi.hoisted(() => []);

function isOpenIn(pid, path) {
  return readdirSync(`/proc/${pid}/fd`).some((fd) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`) === path;
    } catch {
      return false;
    }
  });
}

const isOpen = (path) => holders.some((pid) => isOpenIn(pid, path));

vi.mock("node:fs/promises", async (original) => {
  const real = await original();
  return {
    ...real,
    async rename(from, to) {
      const isRefused = isOpen(from) || isOpen(to);
      events.push(`${isRefused ? "refused" : "renamed"} ${to}`);
      if (isRefused) throw Object.assign(new Error("EPERM"), { code: "EPERM", syscall: "rename" });
      return real.rename(from, to);
    },
    async open(path, ...rest) {
      const handle = await real.open(path, ...rest);
      const sync = handle.sync.bind(handle);
      handle.sync = () => events.push(`synced ${path.endsWith(".part") ? "draft" : path}`) && sync();
      return handle;
    },
  };
});

const scratch = realpathSync(scratchFolder());
const bytes = await testDocument(3);

function fresh() {
  const book = join(mkdtempSync(join(scratch, "case-")), "book.jpm");
  writeFileSync(book, bytes);
  events.length = 0;
  return book;
}

describe.skipIf(!existsSync("/proc/self/fd"))("where an open file cannot be replaced", () => {
  beforeEach(() => {
    holders.push("self");
    return () => holders.splice(0);
  });

  test.for(
    Object.entries({
      edit: (book) => library.editJpm(book, book, { title: "New" }),
      split: (book) => library.splitJpm(book, "2-", book),
      merge: (book) => library.mergeJpm([book, book], book),
      optimize: (book) => library.optimizeJpm(book, book),
      repair: (book) => library.optimizeJpm(book, book, { repair: true }),
      "page files": (book) => library.optimizeJpm(book, book, { pageFiles: true, onProgress() {} }),
    }),
  )("%s in place closes its input, then renames, then syncs the folder", async ([, run]) => {
    const book = fresh();
    await run(book);
    expect(events).not.toContain(`refused ${book}`);
    expect(events.slice(-3)).toEqual(["synced draft", `renamed ${book}`, `synced ${dirname(book)}`]);
  });

  test("a document that the caller holds open can be saved over itself, and then says that it has changed", async () => {
    const book = fresh();
    writeFileSync(book, await testDocument(300));
    const document = await library.openJpm(book);
    await library.saveJpm(book, await document.coded([2]));
    expect(await labelsOf(readFileSync(book))).toEqual(["p2"]);
    await expect(document.page(300)).rejects.toMatchObject({ code: "changed" });
    await document.close();
  });

  test("a file that is being served can be rewritten", async () => {
    const book = fresh();
    const server = await library.serve(dirname(book), { port: 0 });
    onTestFinished(() => server.close());
    expect(await labelsOf(`${server.url}book.jpm`)).toHaveLength(3);
    await library.splitJpm(book, "3", book);
    expect(await labelsOf(`${server.url}book.jpm`)).toEqual(["p3"]);
    await expect.poll(() => isOpen(book)).toBe(false);
  });

  test("a file that another process serves can be replaced", async () => {
    const book = fresh();
    const { server, url: origin } = await serveCommand(dirname(book));
    holders.push(server.pid);
    const url = `${origin}book.jpm`;
    expect(await labelsOf(`${url}?page=2`)).toEqual(["p2"]);
    await library.saveJpm(book, await (await library.openJpm(bytes)).coded([3]));
    expect(await labelsOf(url)).toEqual(["p3"]);
  });
});

test.skipIf(process.platform === "win32").for(["book.jpm", "new.jpm"])(
  "the folder is synced after %s gets its name",
  async (name) => {
    const book = fresh();
    const output = join(dirname(book), name);
    await library.editJpm(book, output, { title: "New" });
    expect(events.slice(-3)).toEqual(["synced draft", `renamed ${output}`, `synced ${dirname(book)}`]);
  },
);

test.skipIf(process.platform === "win32").for([0o664, 0o600, 0o444])(
  "a rewrite keeps mode %i and the owner",
  async (mode) => {
    const book = fresh();
    if (process.getuid() === 0) chownSync(book, 1234, 5678);
    chmodSync(book, mode);
    const { uid, gid } = statSync(book);
    await library.editJpm(book, book, { title: "New" });
    expect(statSync(book)).toMatchObject({ uid, gid, mode: 0o100000 | mode });
  },
);
