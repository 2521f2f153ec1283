import { checkLimit } from "../../src/core/limits.js";
import type { Htx, TextElement } from "../model.js";
import type { ImportContext } from "./import-context.js";

function pageOf(text: string): Htx {
  const paragraphs: TextElement[] = [{ kind: "paragraph", children: [] }];
  for (const line of text.split(/\r\n|[\n\r\v\x85\u2028\u2029]/)) {
    const { children } = paragraphs[paragraphs.length - 1];
    if (line.trim() !== "") children.push({ kind: "line", children: [line] });
    else if (children.length > 0) paragraphs.push({ kind: "paragraph", children: [] });
  }
  return { text: { kind: "hiddentext", children: [{ kind: "region", children: paragraphs }] } };
}

/** A form feed ends a page, and an empty line a paragraph. Nothing has a position. */
export function importPlainText(text: string, { limits }: ImportContext): Htx[] {
  const pages = text.split("\f");
  if (pages.length > 1 && pages[pages.length - 1].trim() === "") pages.pop();
  checkLimit("pages", pages.length, limits);
  return pages.map((page) => {
    checkLimit("textBytes", page.length, limits);
    return pageOf(page);
  });
}
