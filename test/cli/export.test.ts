import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readPdf } from "../../src/pdf/reader.js";
import { conformance } from "../pdf/viewers.js";
import { jpmkit, scratchFolder } from "../support/environment.js";

const folder = scratchFolder();

test("export writes the chosen pages in the order given", async () => {
  const output = join(folder, "some.pdf");
  const { status, stderr } = jpmkit(["export", conformance("orientations.jpm"), "--pages", "5,3", "-o", output]);
  expect([status, stderr]).toEqual([0, expect.stringContaining("2 pages")]);
  const pdf = await readPdf(readFileSync(output));
  expect([(await pdf.page(1)).rotation, (await pdf.page(2)).rotation]).toEqual([270, 90]);
});

test("export leaves no file when it fails, and will not put PDF in a .jpm file", () => {
  const [pdf, jpm] = [join(folder, "bad.pdf"), join(folder, "bad.jpm")];
  const damaged = jpmkit(["export", conformance("invalid-text-zlib.jpm"), "-o", pdf]);
  expect([damaged.status, damaged.stderr]).toEqual([1, expect.stringMatching(/invalid-text-zlib\.jpm, page 1: /)]);
  expect(jpmkit(["export", conformance("image-only.jpm"), "-o", jpm]).status).toBe(2);
  expect([pdf, jpm].filter(existsSync)).toEqual([]);
});
