import { expect, test } from "vitest";
import { decodeHiddenText, encodeHiddenText } from "../../htx/storage.js";
import { linkedPage, withLinkedPage } from "../../src/document/model/page-link.js";
import { relinkSelection } from "../../src/document/transform/links.js";
import { writePdf } from "../../src/pdf/writer.js";
import { writeToBytes } from "../../src/source/sink.js";
import { testPage } from "../support/documents.js";

test.for([
  ["?page=12", "12", "?page=7"],
  ["#page=xiv", "xiv", "#page=7"],
  ["?coll=plates&page=3&zoom=2", "3", "?coll=plates&page=7&zoom=2"],
  ["?homepage=1#page=Plate%201", "Plate 1", "?homepage=1#page=7"],
  ["?page=1&page=2", "1", "?page=7&page=2"],
])("%s is a link to a page of the document", ([href, page, moved]) => {
  expect(linkedPage(href)).toBe(page);
  expect(withLinkedPage(href, 7)).toBe(moved);
});

test.for(["https://example.org/?page=2", "other.jpm#page=2", "?homepage=2", "?page=", ""])("%j is not", (href) => {
  expect(linkedPage(href)).toBeUndefined();
});

test("a label keeps the characters that mean something in a link", () => {
  expect(linkedPage(withLinkedPage("?page=1", "a&b #$1+"))).toBe("a&b #$1+");
});

const contents = { entries: [1, 2, { label: "plates", entries: [3, 4] }] };
const linking = (href) => testPage(1, { text: encodeHiddenText({ annotations: [{ coords: [0, 0, 4, 2], href }] }) });

test.for([
  ["?coll=plates&page=2", "?page=2"],
  ["?page=2&coll=plates&zoom=2", "?page=2&zoom=2"],
  ["?coll=plates#page=2", "#page=2"],
  ["?coll=main&page=1", "?page=3"],
  ["?coll=plates&page=1", undefined],
  ["?coll=maps&page=1", "?coll=maps&page=1"],
])("%s follows the page that it counts in its collection", async ([href, moved]) => {
  const { text } = await relinkSelection([2, 4, 1], { pageCount: 4, contents })(linking(href));
  expect(text && decodeHiddenText(text).annotations[0].href).toBe(moved);
});

test("a PDF counts a link's page in its collection, and tells of the labels that it leaves out", async () => {
  const warnings = [];
  const pdfWith = (href) => {
    const pages = [linking(href), testPage(2, { label: "ii", otherLabels: ["page2"] }), testPage(3), testPage(4)];
    const onWarning = (line) => warnings.push(line);
    return writeToBytes((sink) => writePdf(sink, { pageCount: 4, pages, contents }, { onWarning }));
  };
  expect(await pdfWith("?coll=plates&page=2")).toEqual(await pdfWith("?page=4"));
  expect(warnings).toEqual(Array(2).fill(expect.stringMatching(/further labels, such as "page2"/)));
});
