import { checkArgument, isIterable } from "../../htx/arguments.js";
import { checkWhole } from "../codecs/arguments.js";
import { guardListeners } from "../core/callbacks.js";
import { at, checkAborted, describeAt, JpmError, type Warn } from "../core/error.js";
import type { Limits } from "../core/limits.js";
import { isXmp } from "../document/format/xmp-merge.js";
import { type CodedDocument, type Collection, layersOf } from "../document/model/coded-page.js";
import type { Written } from "../document/write/writer.js";
import type { ByteSink } from "../source/sink.js";
import { EmbeddedFiles } from "./write/embedded-files.js";
import { PdfFile } from "./write/file.js";
import { HiddenFont } from "./write/font.js";
import { MetadataWriter } from "./write/metadata.js";
import { Navigation } from "./write/navigation.js";
import { writePage } from "./write/page-dictionary.js";
import { PageTree } from "./write/page-tree.js";

/** Options for `writePdf`. */
export interface WritePdfOptions {
  /** The document's name, for messages. */
  name?: string;
  /** The numbers that messages give the pages, when they were picked from a longer document. */
  pageNumbers?: readonly number[];
  /** Overrides the default limits on the layers and text that are decoded. */
  limits?: Partial<Limits>;
  /** Cancels the work before the next page, with the code `aborted`. */
  signal?: AbortSignal;
  /** Receives a line for each thing that was mended or left out, such as an unsafe link. */
  onWarning?: Warn;
  /** Is called after each page, with how many are done and how many there are. */
  onProgress?: (done: number, total: number) => void;
}

function hasDescribedParts({ entries }: Collection): boolean {
  return entries.some(
    (entry) => typeof entry === "object" && (entry.metadata?.some(isXmp) || hasDescribedParts(entry)),
  );
}

/** Writes a searchable PDF, one page at a time and from front to back. The same pages give the same bytes. */
export async function writePdf(
  sink: ByteSink,
  document: CodedDocument,
  options: WritePdfOptions = {},
): Promise<Written> {
  const { name, pageNumbers, limits, signal, onWarning, onProgress } = guardListeners(options);
  checkArgument(typeof sink?.write === "function", "sink", "an object with a write method");
  checkArgument(isIterable(document?.pages), "document", "a coded document, with an iterable of pages");
  const file = new PdfFile(sink);
  const font = new HiddenFont(file);
  const tree = new PageTree(file);
  const navigation = new Navigation(file);
  const metadata = new MetadataWriter(file);
  const attachments = new EmbeddedFiles(file);
  let [done, pageCount] = [0, 0];
  // The sink and the sequence of pages are called outside `at`, so what they throw passes through unchanged.
  for await (const page of document.pages) {
    checkAborted(signal);
    if (page) {
      checkArgument(Array.isArray(page.layoutObjects), "document", "made of coded pages, such as page.coded() returns");
      layersOf(page).forEach(checkWhole);
      const place = { file: name, page: pageNumbers?.[done] ?? done + 1 };
      const warn: Warn = (message) => onWarning?.(describeAt(message, place));
      const entries = await at(place, () => writePage(page, { file, font, navigation, limits, onWarning: warn }));
      const Metadata = await at(place, () => metadata.forPage(page.metadata));
      attachments.add(page.metadata);
      const id = file.reserve();
      file.object({ Type: "/Page", Parent: tree.add(id), ...entries, Metadata }, id);
      navigation.addPage(id, page.label, page.otherLabels);
      await file.flush();
      pageCount++;
    } else navigation.skipPage();
    done++;
    onProgress?.(done, document.pageCount);
  }
  if (pageCount === 0) throw new JpmError("usage", "a PDF needs at least one page", { file: name });
  const trailer = await at({ file: name }, () => {
    font.finish();
    attachments.add(document.metadata);
    const attached = attachments.finish();
    const warn: Warn = (message) => onWarning?.(describeAt(message, { file: name }));
    if (document.contents && hasDescribedParts(document.contents))
      warn("the metadata of the documents that were joined was left out, apart from what they share");
    const { info, catalog } = metadata.finish(document, warn, { hasAttachments: attached !== undefined });
    const entries = { Pages: tree.finish(), ...navigation.finish(document.contents, warn), ...catalog };
    return { Root: file.object({ Type: "/Catalog", ...entries, ...attached }), Info: info };
  });
  return { pageCount, bytes: await file.close(trailer) };
}
