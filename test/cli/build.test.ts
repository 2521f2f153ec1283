import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { openJpm } from "../../src/api/open.js";
import { folderWith, pbm, sample } from "../node/support.js";
import { jpmkit, scratchFolder } from "../support/environment.js";

const scratch = scratchFolder();

describe("jpmkit build on the samples", () => {
  const output = join(scratch, "samples.jpm");
  let result = {};
  beforeAll(() => {
    result = jpmkit(["build", sample(), "-o", output, "--thumbnails", "--jobs", "3"]);
  });

  it("says on standard error what it chose for each page", () => {
    expect([result.status, result.stdout]).toEqual([0, ""]);
    expect(result.stderr).toMatch(
      /^page 1: layered.*\npage 2: layered.*\npage 3: bilevel.*\n.*samples.jpm: 3 pages, [\d.]+ kB\n$/,
    );
  });

  it("makes a valid, searchable document a fraction of the scans' size", () => {
    expect(jpmkit(["validate", output]).status).toBe(0);
    expect(jpmkit(["text", output]).stdout).toMatch(/Saltmere Harbour.*\f.*pickled samphire.*\f.*lifeboat slip/s);
    expect(readFileSync(output).length).toBeLessThan(160_000);
  });

  it("gives the same bytes for any number of jobs", () => {
    const again = join(scratch, "again.jpm");
    expect(jpmkit(["build", sample(), "-o", again, "--thumbnails", "--jobs", "1", "--quiet"]).stderr).toBe("");
    expect(readFileSync(again).equals(readFileSync(output))).toBe(true);
  });
});

describe("jpmkit build", () => {
  it("takes a list on standard input, a title and a resolution", async () => {
    const cwd = folderWith(scratch, { "a.pbm": pbm(8), "b.pbm": pbm(9) });
    jpmkit(["build", "--list", "-", "-o", "out.jpm", "--title", "Dues: 1824/5", "--dpi", "204x98"], {
      cwd,
      input: "b.pbm\na.pbm\n",
    });
    const document = await openJpm(readFileSync(join(cwd, "out.jpm")));
    expect(document).toMatchObject({ title: "Dues: 1824/5", pageCount: 2 });
    expect(await document.page(1)).toMatchObject({ width: 9, dpi: { x: 204, y: 98 } });
  });

  it("writes a PDF, which a second run does not take for a scan", () => {
    const cwd = folderWith(scratch, { "a.pbm": pbm(80, 80) });
    for (const _run of [1, 2])
      expect(jpmkit(["build", ".", "-o", "out.PDF"], { cwd }).stderr).toMatch(/out.PDF: 1 page,/);
    expect(readFileSync(join(cwd, "out.PDF"), "latin1")).toMatch(/^%PDF-/);
  });

  it("takes text files that a shell pattern names for their scans' text, and warns of a PDF among pictures", () => {
    const cwd = folderWith(scratch, { "a.pbm": pbm(80, 80), "a.txt": "harbour" });
    expect(jpmkit(["build", "a.pbm", "a.txt", "-o", "a.pdf"], { cwd }).stderr).toMatch(/a.pdf: 1 page,/);
    expect(jpmkit(["build", ".", "-o", "a.jpm"], { cwd }).stderr).toContain(
      "a.pdf: the pages of this PDF are taken too",
    );
    expect(jpmkit(["text", "a.jpm", "-p", "1"], { cwd }).stdout).toContain("harbour");
  });

  it("stops at a damaged scan with one line, and leaves the old output", () => {
    const cwd = folderWith(scratch, { "1.pbm": pbm(8), "2.pbm": pbm(80).subarray(0, 20), "out.jpm": "old" });
    const { status, stderr } = jpmkit(["build", ".", "-o", "out.jpm", "-q"], { cwd });
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^jpmkit: 2.pbm: the file is cut short[^\n]*\n$/)]);
    expect(readFileSync(join(cwd, "out.jpm"), "utf8")).toBe("old");
    expect(readdirSync(cwd).sort()).toEqual(["1.pbm", "2.pbm", "out.jpm"]);
    const carriedOn = jpmkit(["build", ".", "-o", "out.jpm", "-q", "--skip-damaged"], { cwd });
    expect([carriedOn.status, carriedOn.stderr]).toEqual([
      0,
      expect.stringMatching(/left out 2.pbm.*1 page.*; 1 left out/s),
    ]);
  });

  it.each([
    [["-o", "out.jpm"], /nothing to build from/],
    [["-o", "1.pbm", "2.pbm"], /must not end in .pbm/],
    [["scan", "-o", "scan"], /would replace an input/],
  ])("takes %j for wrong usage", (args, message) => {
    const cwd = folderWith(scratch, { "1.pbm": pbm(8), "2.pbm": pbm(8), scan: pbm(8) });
    expect(jpmkit(["build", ...args], { cwd })).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });
});
