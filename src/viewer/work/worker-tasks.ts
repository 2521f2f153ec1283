// What a worker does. All decoding is here, so that no document can freeze the page that shows it.

import type { Box } from "../../../htx/geometry.js";
import { type Annotation, layoutOf } from "../../../htx/layout.js";
import type { TextOptions } from "../../../htx/model.js";
import type { CodedPage } from "../../document/model/coded-page.js";
import type { SearchHit, SearchOptions } from "../../document/text/search.js";
import type { Pixels } from "../../raster/raster.js";
import { LayerCache } from "../../render/layer-cache.js";
import { renderPixels } from "../../render/render.js";
import type { RenderOptions } from "../../render/render-options.js";

export interface TextLine {
  box: Box;
  /** The line's direction in degrees anticlockwise. */
  angle: number;
  rtl: boolean;
  lang?: string;
  endsParagraph: boolean;
  words: { text: string; box: Box; spaceAfter: boolean }[];
}

/** A page's text and annotations, in the pixels of the upright page. */
interface TextLayerData {
  lines: TextLine[];
  annotations: Annotation[];
  /** Whether some were left out, because the page has more than a browser can lay out in good time. */
  isCut: boolean;
}

/** The most words that are laid out on a page. A broadsheet newspaper page has about 15,000. */
const MAX_WORDS = 40_000;
const MAX_CHARACTERS = 1e6;
const MAX_ANNOTATIONS = 2000;

/** A page is drawn again at each zoom and, when it is large, at each scroll. There may be four workers. */
const cache = new LayerCache(64e6);

function draw(page: CodedPage, options: RenderOptions): Promise<Pixels> {
  return renderPixels(page, { ...options, cache });
}

async function read(page: CodedPage, options: TextOptions): Promise<TextLayerData> {
  const { uprightTextOf } = await import("../../document/text/page-text.js");
  const { lines, annotations } = layoutOf(uprightTextOf(page, options) ?? {});
  const kept: TextLine[] = [];
  let [wordCount, characterCount] = [0, 0];
  for (const [index, { box, angle, rtl, lang, paragraph, text, words }] of lines.entries()) {
    wordCount += words.length;
    characterCount += text.length;
    if (wordCount > MAX_WORDS || characterCount > MAX_CHARACTERS) break;
    const endsParagraph = lines[index + 1]?.paragraph !== paragraph;
    const plain = words.map(({ text, box, spaceAfter }) => ({ text, box, spaceAfter }));
    kept.push({ box, angle, rtl, lang, endsParagraph, words: plain });
  }
  const isCut = kept.length < lines.length || annotations.length > MAX_ANNOTATIONS;
  return { lines: kept, annotations: annotations.slice(0, MAX_ANNOTATIONS), isCut };
}

async function search(page: CodedPage, options: SearchOptions & { query: string; max: number }): Promise<SearchHit[]> {
  const { searchDocument } = await import("../../document/text/search.js");
  const alone = { pageCount: 1, page: async () => ({ codedText: async () => page }) };
  const hits: SearchHit[] = [];
  for await (const hit of searchDocument(alone, options.query, { ...options, order: "page" })) {
    if (hits.push(hit) >= options.max) break;
  }
  return hits;
}

export const TASKS = { draw, read, search };
