import { expect, test } from "vitest";
import { validateJpm } from "../../src/document/validate/validate.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { greyLayer, testPage, xmlBox } from "../support/documents.js";

const window = { x: 0, y: 0, width: 8, height: 4 };
const page = testPage(1, {
  resolution: { capture: { x: 300, y: 300 } },
  layoutObjects: [
    {
      id: 1,
      ...window,
      image: { layer: greyLayer(0), scale: { x: [1, 1], y: [1, 1] } },
      mask: { layer: greyLayer(9) },
    },
    { id: 2, ...window, image: { layer: greyLayer(5) } },
  ],
});
const sound = Buffer.from(
  await encodeJpm({ pageCount: 2, pages: [page, testPage(2)], metadata: [xmlBox("<a/>")] }, { interleave: 16 }),
);

/** Writes `bytes` at `at` in the contents of the first box of a type; −4 is the type itself. */
function patched(...patches) {
  const file = Buffer.from(sound);
  for (const [type, at, bytes] of patches) file.set(Buffer.from(bytes), sound.indexOf(type) + 4 + at);
  return file;
}

test.for([
  ["error", "brand", ["ftyp", 8, "jpx "]],
  ["error", "profile", ["mhdr", 4, [1]]],
  ["error", "self-contained", ["mhdr", 5, [7]]],
  ["warning", "rights", ["mhdr", 20, [1]]],
  ["warning", "pointer-length", ["mhdr", 17, [1]]],
  ["error", "entry-flags", ["pagt", 18, [0x11]]],
  ["warning", "entry-flags", ["pagt", 18, [0x0b]]],
  ["warning", "unreachable", ["pagt", 3, [1]]],
  ["warning", "box-length", ["pagt", 3, [1]]],
  ["error", "locator", ["ppcl", 17, [1]]],
  ["error", "resolution", ["resc", 2, [0, 0]]],
  ["error", "layout-style", ["lhdr", 18, [3]]],
  ["error", "layout-id", ["lhdr", 1, [2]]],
  ["warning", "layout-id", ["lhdr", 1, [3]]],
  ["error", "mask", ["colr", 6, [16]]],
  ["error", "colour", ["colr", 6, [12]]],
  ["error", "box-missing", ["colr", -4, "free"]],
  ["error", "box-place", ["scal", -4, "mdat"]],
  ["error", "box-count", ["ppcl", -4, "phdr"]],
  ["error", "box-order", ["phdr", -4, "zzzz"], ["ppcl", -4, "phdr"]],
  ["error", "coder", ["ihdr", 11, [3]]],
  ["error", "codestream", ["ihdr", 3, [9]]],
  ["error", "fragment", ["flst", 2, [1]]],
  ["error", "data-reference", ["flst", 15, [1]]],
])("%s %s is found (%#)", async ([severity, rule, ...patches]) => {
  const { findings, valid } = await validateJpm(patched(...patches));
  expect(findings).toContainEqual(expect.objectContaining({ severity, rule }));
  if (severity === "error") expect(valid).toBe(false);
});

test("all findings are reported, each with its box path and offset", async () => {
  const { findings } = await validateJpm(patched(["phdr", 11, [9]], ["lbl ", 0, "#"], ["mhdr", 3, [7]]));
  expect(findings.map(({ rule, boxPath, offset }) => [rule, boxPath, offset])).toEqual([
    ["orientation", "page/phdr", sound.indexOf("phdr") - 4],
    ["label", "page/lbl", sound.indexOf("lbl ") - 4],
    ["page-count", "mhdr", 32],
  ]);
});
