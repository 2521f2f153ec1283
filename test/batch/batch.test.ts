import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { describe, expect, it } from "vitest";
import { buildBatch, runBatch } from "../../src/batch/build-batch.js";
import { localRunner } from "../../src/batch/builders.js";
import { runJob } from "../../src/batch/job.js";
import { folderWith, pbm, tiff } from "../node/support.js";
import { root as checkout, jpmkit, scratchFolder } from "../support/environment.js";

const scratch = scratchFolder();
const book = tiff([{ width: 8 }, { width: 9 }, { width: 10 }]);

async function inThisProcess(jobs, onOutcome) {
  for (const job of jobs) onOutcome(job, await runJob(job, 1));
}

/** Each document's name, and its status and pages. */
async function batch(root, { runner = inThisProcess, ...settings } = {}) {
  const output = join(root, "out");
  const options = { root, output, format: "jpm", runner, isLocal: true };
  const reports = await runBatch({ ...options, settings: { mode: "lossless", dpi: 300, ...settings } });
  return Object.fromEntries(
    reports.map((report) => [relative(output, report.output), `${report.status} ${report.pageCount ?? report.error}`]),
  );
}

describe("a batch", () => {
  it("makes a document of each folder of pages, each file of several, and each file in the root", async () => {
    const root = folderWith(scratch, {
      "loose.pbm": pbm(8),
      "a.tif": book,
      "a/1.pbm": pbm(8),
      "a/2.pbm": pbm(8),
      "a/fax.tif": book,
      "a/deep/vol.2/1.pbm": pbm(8),
    });
    expect(await batch(root)).toEqual({
      "loose.jpm": "built 1",
      "a.tif.jpm": "built 3",
      "a.jpm": "built 2",
      "a/fax.jpm": "built 3",
      "a/deep/vol.2.jpm": "built 1",
    });
  });

  it("builds again only what is missing or has changed", async () => {
    const root = folderWith(scratch, Object.fromEntries([..."abcd"].map((name) => [`${name}/1.pbm`, pbm(8)])));
    await batch(root);
    writeFileSync(join(root, "a/2.pbm"), pbm(8));
    writeFileSync(join(root, "b/1.txt"), "new text");
    rmSync(join(root, "out/c.jpm"));
    expect(Object.values(await batch(root))).toEqual(["built 2", "built 1", "built 1", "skipped 1"]);
    expect((await batch(root, { limits: { pixels: 1e9 } }))["d.jpm"]).toBe("skipped 1");
    expect((await batch(root, { dpi: 600 }))["d.jpm"]).toBe("built 1");
  });

  it("takes the same settings as the same, from the command or in any order from the library", async () => {
    const root = folderWith(scratch, { "scans/a/1.pbm": pbm(8) });
    const flags = ["--crop", "--encoding", "windows-1251", "--dpi", "200"];
    expect(jpmkit(["batch", "scans", "-o", "out", ...flags], { cwd: root }).status).toBe(0);
    const settings = { crop: true, deskew: false, encoding: "windows-1251", dpi: 200 };
    expect(await buildBatch(join(root, "scans"), join(root, "out"), settings)).toMatchObject({ built: 0, skipped: 1 });
  });

  it("starts a document again when its process dies, and gives up on one that kills each", async () => {
    const root = folderWith(scratch, { "fatal/1.pbm": pbm(8), "unlucky/1.pbm": pbm(8) });
    const tools = folderWith(scratch, {
      "dying.mjs": `
        import { existsSync, writeFileSync } from "node:fs";
        import { pathToFileURL } from "node:url";
        const mark = new URL("died", import.meta.url);
        process.on("message", async function first(order) {
          if (order.job.input.endsWith("fatal")) process.kill(process.pid, "SIGKILL");
          if (!existsSync(mark)) writeFileSync(mark, ""), process.kill(process.pid, "SIGKILL");
          if (process.listenerCount("message") > 1) return;
          await import(pathToFileURL(${JSON.stringify(join(checkout, "dist/cli.js"))}));
          process.listeners("message").at(-1)(order);
        });`,
    });
    const runner = localRunner([join(tools, "dying.mjs"), "worker", "--builder"], 2);
    expect(await batch(root, { runner })).toEqual({
      "fatal.jpm": expect.stringMatching(/^failed .*fatal: .*died 3 times \(SIGKILL\)/),
      "unlucky.jpm": "built 1",
    });
  });
});

describe("buildBatch", () => {
  const shelves = () => folderWith(scratch, { "in/bad/1.jpg": "", "in/good/1.pbm": pbm(8) });

  it("reports every document, and the command resumes its work", async () => {
    const cwd = shelves();
    const result = await buildBatch(join(cwd, "in"), join(cwd, "out"), { dpi: 200, thumbnails: false, jobs: 1 });
    expect(result).toMatchObject({
      built: 1,
      failed: 1,
      pageCount: 1,
      documents: [{ code: "damaged" }, { status: "built" }],
    });
    const { stdout } = jpmkit(["batch", "in", "-o", "out", "--dpi", "200", "--json"], { cwd });
    expect(JSON.parse(stdout)).toMatchObject({ built: 0, skipped: 1 });
  });

  it("stops for a listener's exception, and for its signal", async () => {
    const [cwd, mine, stop] = [shelves(), new Error("mine"), new AbortController()];
    const run = (output, options) => buildBatch(join(cwd, "in"), join(cwd, output), { jobs: 1, ...options });
    await expect(
      run("a", {
        onDocument() {
          throw mine;
        },
      }),
    ).rejects.toBe(mine);
    await expect(run("b", { signal: stop.signal, onDocument: () => stop.abort() })).rejects.toMatchObject({
      code: "aborted",
    });
  });
});

describe("jpmkit batch", () => {
  it("carries on past a bad document, ends with a report, and resumes", () => {
    const cwd = folderWith(scratch, { "in/bad/1.jpg": "", "in/good/1.pbm": pbm(8), "in/good/2.pbm": pbm(8) });
    const first = jpmkit(["batch", "in", "-o", "out"], { cwd });
    expect(first.status).toBe(1);
    expect(first.stdout).toMatch(
      /^failed: .*1.jpg: the file is empty\n2 documents: 1 built, 0 skipped.*, 1 failed; 2 pages/,
    );
    expect(readdirSync(join(cwd, "out")).sort()).toEqual([".jpmkit-batch", "good.jpm"]);
    writeFileSync(join(cwd, "in/bad/1.jpg"), pbm(8));
    const second = jpmkit(["batch", "in", "-o", "out", "--json"], { cwd });
    expect(second.status).toBe(0);
    expect(JSON.parse(second.stdout)).toMatchObject({ built: 1, skipped: 1, failed: 0, pageCount: 3 });
  });
});
