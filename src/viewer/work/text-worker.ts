// The worker that reads text: a page's hidden text, a search through all of it, labels and metadata.
import type { Box } from "../../../htx/geometry.js";
import { type Annotation, layoutOf } from "../../../htx/layout.js";
import type { TextOptions } from "../../../htx/model.js";
import { type Description, readDescription } from "../../document/format/xmp.js";
import type { CodedPage, KeptBox } from "../../document/model/coded-page.js";
import { pageNumbers } from "../../document/model/outline.js";
import type { OpenOptions } from "../../document/read/references.js";
import { uprightTextOf } from "../../document/text/page-text.js";
import { type SearchHit, type SearchOptions, searchDocument } from "../../document/text/search.js";
import { borrowDocument } from "./lent-document.js";
import type { CallPage } from "./messages.js";
import { serveTasks } from "./serve-tasks.js";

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

async function read(page: CodedPage, options: TextOptions): Promise<TextLayerData> {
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

interface SearchRequest extends SearchOptions {
  query: string;
  /** The search starts here and goes round, so that near hits come first. */
  firstPage: number;
  maxHits: number;
}

/** How far a search has come. */
export interface SearchReport {
  /** The hits since the last report. */
  hits: SearchHit[];
  /** How much is done, in whole percent. */
  progress: number;
  pagesUnread: number;
}

/** It calls `report` as it goes. */
async function search(key: string, request: SearchRequest, call: CallPage): Promise<{ hasText: boolean }> {
  const { query, firstPage, maxHits, ...options } = request;
  const document = await borrowDocument(key, options, call);
  const { pageCount, page } = document;
  const textless = new Set<number>();
  document.page = async (...args): ReturnType<typeof page> => {
    const found = await page(...args);
    if (!found.layout.text) textless.add(found.number);
    return found;
  };
  const state: SearchReport = { hits: [], progress: 0, pagesUnread: 0 };
  const report = (): Promise<void> => call("report", { ...state, hits: state.hits.splice(0) });
  let hitCount = 0;
  for await (const hit of searchDocument(document, query, {
    ...options,
    order: "page",
    pages: pageNumbers(pageCount).map((step) => ((firstPage + step - 2) % pageCount) + 1),
    onError: () => state.pagesUnread++,
    onProgress(done, total) {
      const progress = Math.floor((100 * done) / total);
      if (progress === state.progress && state.hits.length === 0) return;
      state.progress = progress;
      // Only cancelling can fail this call, and the search notices that itself.
      report().catch(() => {});
    },
  })) {
    state.hits.push(hit);
    if (++hitCount >= maxHits) break;
  }
  await report();
  return { hasText: textless.size < pageCount };
}

async function findPage(
  key: string,
  options: OpenOptions & { label: string },
  call: CallPage,
): Promise<{ number?: number }> {
  return { number: await (await borrowDocument(key, options, call)).findPage(options.label, options) };
}

async function describe(metadata: KeptBox[], _options: object): Promise<Description> {
  return readDescription(metadata);
}

const TASKS = { read, search, findPage, describe };
export type TextTasks = typeof TASKS;
serveTasks(TASKS);
