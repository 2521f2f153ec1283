import { at, checkAborted, failToLoad } from "../core/error.js";
import { type CodedPage, pageOfLayer, uprightDpi, uprightSize } from "../document/model/coded-page.js";
import { outlineOf } from "../document/model/outline.js";
import { pageNumberOf } from "../document/model/page-names.js";
import { finderOf } from "../document/read/find-label.js";
import { neighbourOf } from "../document/read/neighbours.js";
import { openAddressed } from "../document/read/page-address.js";
import { type DocumentReader, hasWordIndex, type PageRecord } from "../document/read/reader.js";
import { type DocumentInput, type OpenOptions, openSource } from "../document/read/references.js";
import { selectDocument } from "../document/transform/select.js";
import type { Pixels } from "../raster/raster.js";
import { loadForRender } from "../render/load-for-render.js";
import type { RenderOptions } from "../render/render-options.js";
import { selectLayers } from "../render/select-layers.js";
import { thumbnailOptions } from "../render/thumbnail.js";
import type { Cancellable, JpmDocument, JpmPage } from "./document.js";

function pageOf(reader: DocumentReader, record: PageRecord): JpmPage {
  const { number, layout } = record;
  const { limits, onWarning } = reader.file.files.options;
  const place = { file: reader.name, page: number };

  function coded({ forRender, partial, signal }: Parameters<JpmPage["coded"]>[0] = {}): Promise<CodedPage> {
    if (forRender && partial) return at(place, () => loadForRender(reader, record, forRender, signal));
    return at(place, () => reader.load(record, forRender ? selectLayers(layout, forRender) : layout, signal));
  }
  function codedText({ signal }: Cancellable = {}): Promise<CodedPage> {
    return reader.load(record, { ...layout, thumbnail: undefined, layoutObjects: [] }, signal);
  }
  async function render(options: RenderOptions = {}): Promise<Pixels> {
    const [page, { renderPage }] = await Promise.all([
      coded({ forRender: options, partial: true, signal: options.signal }),
      import("../render/render.js").catch(failToLoad),
    ]);
    return at(place, () => renderPage(page, { ...options, limits: { ...limits, ...options.limits } }));
  }
  async function neighbour(step: 1 | -1): Promise<JpmPage | undefined> {
    const found = await neighbourOf(reader, record, step);
    return found && pageOf(found.reader, await found.reader.page(found.number));
  }

  return {
    number,
    ...uprightSize(layout),
    dpi: uprightDpi(layout),
    rotation: layout.rotation ?? 0,
    label: layout.label,
    layout,
    coded,
    codedText,
    render,
    thumbnail: async (options = {}) => layout.thumbnail && render({ ...options, ...thumbnailOptions(layout, options) }),
    async text(options) {
      const { text } = await codedText(options);
      if (!text) return "";
      const { storedPlainText } = await import("../../htx/scan.js").catch(failToLoad);
      return at(place, () => storedPlainText(text, { limits, onWarning }));
    },
    async hiddenText(options) {
      const [page, { uprightTextOf }] = await Promise.all([
        codedText(options),
        import("../document/text/page-text.js").catch(failToLoad),
      ]);
      return at(place, () => uprightTextOf(page, { limits }));
    },
    next: () => neighbour(1),
    previous: () => neighbour(-1),
  };
}

export function documentOf(reader: DocumentReader): JpmDocument {
  const finder = finderOf(reader);
  return {
    name: reader.name,
    pageCount: reader.entries.length,
    title: reader.title,
    limits: { ...reader.file.limits },
    async page(number, { signal } = {}) {
      checkAborted(signal);
      return pageOf(reader, await reader.page(await pageNumberOf(number, finder, signal), signal));
    },
    findPage: finder.findPage,
    async candidatePages(query, options) {
      if (!(await hasWordIndex(reader, options?.signal))) return undefined;
      return (await import("../document/read/word-index.js").catch(failToLoad)).candidatePages(reader, query, options);
    },
    pageLocation: (number) => reader.location(number),
    contents: () => reader.contents(),
    outline: async () => outlineOf(await reader.contents()),
    metadata: async () => (await reader.besidePages()).metadata,
    async thumbnail() {
      const { thumbnail } = await reader.besidePages();
      return thumbnail && pageOfLayer(thumbnail);
    },
    coded: (pages, { signal } = {}) => selectDocument(reader, pages, signal),
    close: () => reader.close(),
  };
}

/**
 * Opens a document from a URL, bytes, a Blob or a byte source. It reads the header and the index, and no page.
 * A URL such as `book.jpm?page=17` gives a document of that one page, from any host.
 */
export async function openJpm(input: DocumentInput, options: OpenOptions = {}): Promise<JpmDocument> {
  return documentOf(await openAddressed(await openSource(input, options), options));
}
