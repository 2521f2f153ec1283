import { expect, test } from "vitest";
import { formatOutline, parseOutline } from "../../src/document/model/outline-file.js";
import { countingLabels } from "../../src/document/model/page-labels.js";
import { formatPages, selectPages } from "../../src/document/model/page-range.js";

const outline = [
  { title: "Part 1: Why?", page: 3, children: [{ title: 'The "Harbour"', page: 4, children: [] }] },
  { title: "1902", page: 12, children: [] },
];

test.for([
  'Part 1: Why?\t3\n\tThe "Harbour"\t4\n1902\t12',
  'Part 1: Why? ..... 3\r\n\r\n    The "Harbour" 4  \r\n1902 12\r\n',
  'Part 1: Why?\t3\r "The ""Harbour"""\t4\r1902\t12',
  formatOutline(outline).join("\n"),
  JSON.stringify(outline),
  JSON.stringify({ pageCount: 12, outline }),
])("an outline is read from %j", (text) => {
  expect(parseOutline(text)).toEqual(outline);
});

test("an outline line with no page is named", () => {
  expect(() => parseOutline("One 1\nTwo")).toThrow("line 2 does not end in a page number");
});

test.for([
  ["viii", "viii ix x"],
  ["Plate XXXIX", "Plate XXXIX Plate XL Plate XLI"],
  ["099r", "099r 100r 101r"],
])("labels count on from %s", ([first, expected]) => {
  expect(countingLabels(first, 3).join(" ")).toBe(expected);
});

test("page ranges are read and written", () => {
  expect(selectPages("1, 4-6,9-,3-2", 10)).toEqual([1, 4, 5, 6, 9, 10, 3, 2]);
  expect(formatPages([1, 4, 5, 6, 9, 10])).toBe("1,4-6,9-10");
  for (const range of ["", "0", "11", "a", "1 2", "1,,2"]) expect(() => selectPages(range, 10), range).toThrow(/page/);
});
