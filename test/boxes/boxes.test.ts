import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { dumpBox, encodeBoxes, encodeBoxHeader, kinds, parseBoxes, parseBoxHeader } from "../../boxes/index.js";
import { kindOf } from "../../boxes/registry.js";
import { fromHex, toHex } from "../../src/core/bytes.js";
import { root } from "../support/environment.js";

const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 4 },
    fc.record({ type: fc.stringMatching(/^[A-Z][A-Z0-9 ]{3}$/), contents: fc.uint8Array({ maxLength: 40 }) }),
    fc.record({
      type: fc.constantFrom("page", "lobj", "objc", "jp2h"),
      children: fc.array(tie("tree"), { maxLength: 4 }),
    }),
  ),
}));

const toBox = ({ type, contents, children }) =>
  children ? kindOf(type).make({ children: children.map(toBox) }) : { type, contents };
const toTree = (box) =>
  kindOf(box.type)
    ? { type: box.type, children: kindOf(box.type).read(box).children.map(toTree) }
    : { type: box.type, contents: box.contents };

test("random trees of known and unknown boxes come back as they were", () => {
  fc.assert(
    fc.property(fc.array(tree), (trees) => {
      expect([...parseBoxes(encodeBoxes(trees.map(toBox)))].map(toTree)).toEqual(trees);
    }),
    { seed: 1 },
  );
});

test("every box of every valid conformance file is written back to the same bytes", () => {
  const folder = join(root, "test/conformance/cases");
  const types = new Set();
  function check(box) {
    const kind = kindOf(box.type);
    if (!kind) return;
    types.add(box.type);
    const value = kind.read(box);
    if (value.children?.every(({ header }) => header.headerLength === 8) !== false) {
      expect(toHex(kind.make(value).contents), box.type).toBe(toHex(box.contents));
    }
    for (const inner of value.children ?? []) check(inner);
  }
  for (const name of readdirSync(folder).filter((file) => /^(?!invalid).*\.jpm$/.test(file))) {
    for (const box of parseBoxes(readFileSync(join(folder, name)))) check(box);
  }
  expect(types.size).toBeGreaterThan(30);
});

test("a page header has the standard's layout", () => {
  const box = kinds.pageHeader.make({ layoutCount: 2, height: 0x0dad, width: 0x09b0, orientation: 1, colour: 255 });
  expect(toHex(encodeBoxes([box]))).toBe("0000001670686472" + "0002" + "00000dad" + "000009b0" + "0001" + "00ff");
});

test("offsets and lengths beyond 4 GB are kept", () => {
  const entry = { offset: 2 ** 40 + 5, length: 300, reference: 0, flags: 1 };
  const table = kinds.pageTable.make({ entries: [entry] });
  expect(toHex(table.contents)).toBe("00000001" + "0000010000000005" + "0000012c" + "0000" + "01");
  expect(kinds.pageTable.read(table).entries).toEqual([entry]);
  const header = encodeBoxHeader("mdat", 2 ** 33);
  expect(toHex(header)).toBe("000000016d646174" + "0000000200000010");
  expect(parseBoxHeader(header, 0, 2 ** 34)).toMatchObject({ length: 2 ** 33 + 16, headerLength: 16 });
});

test("coder flags run on into further bytes", () => {
  const contents = fromHex("00000001 00 01 000000000000003d 00000026 a001 10 00");
  expect(kinds.compoundHeader.read({ type: "mhdr", contents })).toMatchObject({
    maskCoders: 0xa0,
    imageCoders: 16,
    hasRights: 0,
  });
});

test("a value that does not fit its field is refused, not cut", () => {
  expect(() => kinds.sharedReference.make({ id: 70_000 })).toThrow("70000 does not fit a field of 16 bits (sref)");
});

test("the dump shows fields, and says why a box cannot be read", () => {
  const children = [kinds.label.make({ text: "é" }), { type: "phdr", contents: new Uint8Array(3) }];
  expect(dumpBox(kinds.page.make({ children })).children).toMatchObject([
    { type: "lbl ", offset: 0, length: 10, fields: { text: "é" } },
    { type: "phdr", error: "the box is too short for its fields" },
  ]);
});
