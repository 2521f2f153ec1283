import { expect, test } from "vitest";
import { formatOutline, parseOutline } from "../../src/document/model/outline-file.js";
import { resolveOutline } from "../../src/document/model/outline-file-pages.js";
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
  'Part 1: Why? . . . . 3-11\n The "Harbour"……4\n1902 ···· p. 12–20',
  'Part 1: Why? 3 – 11\n The "Harbour" 4 - 5\n1902 12 - 20',
  'Part 1: Why? - 3\n The "Harbour" - 4\n1902 - 12',
  'Part 1: Why?,3\n,"The ""Harbour""",4\n1902,12,,',
  '1;Part 1: Why?;3\n2;"The ""Harbour""";4\n1;1902;12',
  'Contents\n\nPage,Level,Title\n3,1,Part 1: Why?\n4,2,"The ""Harbour"""\n12,1,1902',
  '(bookmarks ("Part 1: Why?" "#3" ("The \\"Harbour\\"" "#4"))\n ("\\061902" "#12"))',
  formatOutline(outline).join("\n"),
  JSON.stringify(outline),
  JSON.stringify({ pageCount: 12, outline }),
])("an outline is read from %j", (text) => {
  return expect(resolveOutline(parseOutline(text), async () => undefined, expect.fail)).resolves.toEqual(outline);
});

const LABELS = ["i", "ii", "1", "2", "Plate 1", "2v", "2-1"];
const findLabel = async (label) => LABELS.indexOf(label) + 1 || undefined;

test.for([
  ["Preface ii\nDues 1", "Preface=2,Dues=3"],
  ["Preface 2\nDues 1", "Preface=2,Dues=1"],
  ["Preface\tII\nMap ... Plate 1\nNotes 2v\nIndex 2-1", "Preface=2,Map=5,Notes=6,Index=7"],
  ["Preface,i-ii\nNotes,2v", "Preface=1,Notes=6"],
  ['"Dues,\npaid","1,000"\nMap,１２', "Dues, paid=1000,Map=12"],
  ["1.\tDues 5", "1.\tDues=5"],
  ["Chapter 1 - 4\nChapter 2 - 6", "Chapter 1=4,Chapter 2=6"],
  ["The war of 1914 - 7", "The war of 1914=7"],
  ['[{"title":"Map","page":"Plate 1"}]', "Map=5"],
])("the outline %j leads to %s", async ([text, expected]) => {
  const items = await resolveOutline(parseOutline(text), findLabel, expect.fail);
  expect(items.map(({ title, page }) => `${title}=${page}`).join()).toBe(expected);
});

test("a Roman number that is no label counts pages, with a warning, and another name is refused", async () => {
  const warnings = [];
  expect(await resolveOutline(parseOutline("Preface iv"), findLabel, (line) => warnings.push(line))).toMatchObject([
    { page: 4 },
  ]);
  expect(warnings).toEqual([expect.stringContaining('"iv"')]);
  await expect(resolveOutline(parseOutline("Map\tCover"), findLabel, expect.fail)).rejects.toThrow(
    '"Cover" is neither',
  );
  expect(() => parseOutline("Henry VIII")).toThrow("line 1");
});

test.for([
  ["title,page\n", "no entries"],
  ["title,page\n,3", "no title"],
  ["Preface,1,2\nDues,3,6", "add a heading"],
])("the outline %j is refused", ([text, reason]) => {
  expect(() => parseOutline(text)).toThrow(reason);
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
