import type { Block, Layout, Line } from "../layout.js";
import type { Htx } from "../model.js";

/** One page for `exportText`. */
export interface TextPage {
  /** The page's number in its document, from 1. */
  number: number;
  /** The page's label, such as `xii`. */
  label?: string;
  /** The page's text. It should state the page's `width` and `height`, even if it is empty. */
  htx: Htx;
}

/** Writes a document a page at a time. */
export interface Exporter {
  start(document: { title?: string; isSinglePage: boolean }): string;
  /** `index` counts the pages written, from 0. A page's number may come twice, so IDs are made from this. */
  page(page: TextPage, index: number): string;
  end(document: { isSinglePage: boolean }): string;
}

export interface NestedParagraph extends Block {
  lines: Line[];
}

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

export function nestedRegions(layout: Layout): (Block & { paragraphs: NestedParagraph[] })[] {
  const regions = layout.regions.map((region) => ({ ...region, paragraphs: [] as NestedParagraph[] }));
  const paragraphs = layout.paragraphs.map((paragraph) => ({ ...paragraph, lines: [] as Line[] }));
  for (const line of layout.lines) {
    const paragraph = paragraphs[line.paragraph];
    if (paragraph.lines.push(line) === 1) regions[line.region].paragraphs.push(paragraph);
  }
  return regions;
}

/** The language, if it has the form that XML schemas ask for. */
export function validLanguage(lang: string | undefined): string | undefined {
  return lang && /^[a-z]{1,8}(-[a-z\d]{1,8}){0,8}$/i.test(lang) ? lang : undefined;
}
