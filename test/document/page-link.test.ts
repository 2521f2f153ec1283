import { expect, test } from "vitest";
import { linkedPage, withLinkedPage } from "../../src/document/model/page-link.js";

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
