import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { parseHtx } from "../../htx/read.js";
import { withText } from "../../src/document/text/page-text.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { BOXES, inRegion, SAMPLES, TEXT } from "../htx/samples.js";
import { jpmkit, scratchFolder } from "../support/environment.js";

const folder = scratchFolder();
const [book, damaged] = ["book.jpm", "damaged.jpm"].map((name) => join(folder, name));

beforeAll(async () => {
  const blank = { width: 600, height: 400, layoutObjects: [] };
  const turned = withText({ ...blank, width: 400, height: 600, rotation: 90 }, parseHtx(SAMPLES.htx));
  const last = withText(blank, inRegion('<word>harbonr<altword conf="30">harbour</altword></word>'));
  writeFileSync(book, await encodeJpm([turned, blank, last]));
  writeFileSync(damaged, await encodeJpm([{ ...blank, text: { type: "xml ", data: Buffer.from("<htx>") } }, turned]));
});

describe("jpmkit text", () => {
  it("ends each page with a form feed", () => {
    expect(jpmkit(["text", book])).toMatchObject({ status: 0, stdout: `${TEXT}\n\f\fharbonr\n\f`, stderr: "" });
  });

  it("gives a region of the upright page, in the format of the output's name", () => {
    const output = join(folder, "out.json");
    expect(jpmkit(["text", book, "--pages", "1", "--region", "80,0,130,400", "-o", output]).status).toBe(0);
    expect(JSON.parse(readFileSync(output, "utf8")).pages).toMatchObject([
      { number: 1, width: 600, text: "café’s\ndues" },
    ]);
  });

  it("reports a damaged page and prints the others", () => {
    const { status, stdout, stderr } = jpmkit(["text", damaged]);
    expect([status, stdout]).toEqual([1, `\f${TEXT}\n\f`]);
    expect(stderr).toMatch(/^jpmkit: .*damaged\.jpm, page 1: .*not well formed.*\n$/);
  });
});

describe("jpmkit search", () => {
  it("gives pages and upright boxes as JSON, and saves pointers to those pages", () => {
    const saved = join(folder, "hits.jpm");
    const { status, stdout } = jpmkit(["search", book, "HARBOUR", "--json", "--save", saved]);
    expect(status).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject([
      { page: 1, text: "har- bour", context: "The café’s har- bour dues", boxes: BOXES.slice(2, 4) },
      { page: 3, match: "alternative", confidence: 30 },
    ]);
    expect(jpmkit(["text", saved]).stdout).toBe(`${TEXT}\n\fharbonr\n\f`);
    expect(statSync(saved).size).toBeLessThan(statSync(book).size);
  });

  it("exits with 1 and saves nothing when there is no hit", () => {
    const saved = join(folder, "none.jpm");
    expect(jpmkit(["search", book, "dues", "--pages", "2-", "--json", "--save", saved])).toMatchObject({
      status: 1,
      stdout: "[]\n",
    });
    expect(existsSync(saved)).toBe(false);
  });

  it("marks a hit that is spelt otherwise", () => {
    expect(jpmkit(["search", book, "duse", "--fuzzy"]).stdout).toBe(
      "page 1: The café’s har- bour dues  (similar spelling)\n",
    );
  });
});
