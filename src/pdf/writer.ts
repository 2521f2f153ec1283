import { at, checkAborted, describeAt, JpmError, type Warn } from "../core/error.js";
import type { Limits } from "../core/limits.js";
import type { CodedDocument } from "../document/model/coded-page.js";
import { outlineOf } from "../document/model/outline.js";
import type { Written } from "../document/write/writer.js";
import type { ByteSink } from "../source/sink.js";
import { PdfFile } from "./write/file.js";
import { HiddenFont } from "./write/font.js";
import { writeMetadata } from "./write/metadata.js";
import { Navigation } from "./write/navigation.js";
import { writePage } from "./write/page.js";
import { PageTree } from "./write/page-tree.js";

export interface WritePdfOptions {
  /** The document's name, for messages. */
  name?: string;
  /** When the pages were picked from a longer document: their numbers there, which messages go by. */
  pageNumbers?: readonly number[];
  limits?: Partial<Limits>;
  signal?: AbortSignal;
  onWarning?: Warn;
  onProgress?: (done: number, total: number) => void;
}

/** Writes a searchable PDF, one page at a time and from front to back. The same pages give the same bytes. */
export async function writePdf(
  sink: ByteSink,
  document: CodedDocument,
  options: WritePdfOptions = {},
): Promise<Written> {
  const { name, pageNumbers, limits, signal } = options;
  const file = new PdfFile(sink);
  const font = new HiddenFont(file);
  const tree = new PageTree(file);
  const navigation = new Navigation(file);
  let [done, pageCount] = [0, 0];
  for await (const page of document.pages) {
    checkAborted(signal);
    if (page) {
      const place = { file: name, page: pageNumbers?.[done] ?? done + 1 };
      const onWarning: Warn = (message) => options.onWarning?.(describeAt(message, place));
      const entries = await at(place, () => writePage(page, { file, font, navigation, limits, onWarning }));
      const id = file.reserve();
      file.object({ Type: "/Page", Parent: tree.add(id), ...entries }, id);
      navigation.addPage(id, page.label);
      await file.flush();
      pageCount++;
    } else navigation.skipPage();
    done++;
    options.onProgress?.(done, document.pageCount);
  }
  if (pageCount === 0) throw new JpmError("usage", "a PDF needs at least one page", { file: name });
  font.finish();
  const { info, catalog } = writeMetadata(file, document.contents?.label);
  const entries = { Pages: tree.finish(), ...navigation.finish(outlineOf(document.contents)), ...catalog };
  return { pageCount, bytes: await file.close({ Root: file.object({ Type: "/Catalog", ...entries }), Info: info }) };
}
