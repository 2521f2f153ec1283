import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { encodeJpm } from "../../src/document/write/writer.js";
import { openJpmFile } from "../../src/node/operations/open.js";
import { validateJpmFile } from "../../src/node/operations/validate.js";
import { expectFlawless, readAll } from "../support/documents.js";
import { corpus, hasCorpus, root } from "../support/environment.js";

const folder = join(root, "test/conformance/cases");
const cases = JSON.parse(readFileSync(join(folder, "cases.json"), "utf8"));

/** The rule that each invalid case's one defect breaks. */
const RULES = {
  "file-type": "empty signature brand no-header",
  "box-syntax": "truncated",
  "page-count": "page-count",
  pointer: "main-offset codestream-offset",
  collection: "entry-count collection-loop data-reference",
  page: "short-box child-overruns mask-without-codestream shared-id",
  "layout-count": "layout-count",
  "page-size": "zero-width",
  orientation: "orientation",
  "page-colour": "no-base-colour",
  locator: "no-locator",
  coder: "coder",
  scale: "zero-scale",
  label: "label",
  "htx-zlib": "text-zlib",
  "htx-xml": "text-xml",
};

test.for(cases.filter(({ valid }) => !valid))("$file is invalid: $about", async ({ file }) => {
  const { valid, findings } = await validateJpmFile(join(folder, file));
  const rule = Object.keys(RULES).find((name) => RULES[name].split(" ").includes(file.slice("invalid-".length, -4)));
  expect(valid).toBe(false);
  expect(findings).toContainEqual(expect.objectContaining({ severity: "error", rule, offset: expect.any(Number) }));
});

test.for(cases.filter(({ valid }) => valid))("$file is valid, and is copied without loss", async ({ file }) => {
  expect(await validateJpmFile(join(folder, file))).toMatchObject({ valid: true, findings: [] });
  const original = await readAll(await openJpmFile(join(folder, file)));
  const copy = await encodeJpm(original);
  await expectFlawless(copy);
  expect(await readAll(copy)).toEqual(original);
});

test("a check of the structure alone decodes nothing", async () => {
  expect((await validateJpmFile(join(folder, "invalid-text-zlib.jpm"), { structureOnly: true })).valid).toBe(true);
});

describe.skipIf(!hasCorpus())("LuraTech's file", () => {
  test("has two warnings, which a copy mends", async () => {
    const { valid, findings } = await validateJpmFile(corpus("jpm/balloon.jpm"));
    expect(valid).toBe(true);
    expect(findings.map(({ severity, rule }) => `${severity} ${rule}`)).toEqual([
      "warning depth",
      "warning coder-flags",
    ]);
    await expectFlawless(await encodeJpm(await readAll(await openJpmFile(corpus("jpm/balloon.jpm")))));
  });
});
