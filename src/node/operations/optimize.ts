import { mkdir, rm } from "node:fs/promises";
import { join, parse } from "node:path";
import { pathToFileURL } from "node:url";
import { crc32 } from "../../core/crc32.js";
import { at, JpmError } from "../../core/error.js";
import type { CodedDocument, CodedPage } from "../../document/model/coded-page.js";
import type { JpmFile } from "../../document/read/jpm-file.js";
import { narrowToAddress } from "../../document/read/page-address.js";
import { DocumentReader } from "../../document/read/reader.js";
import type { DocumentInput } from "../../document/read/references.js";
import { commonHeaders } from "../../document/transform/common-headers.js";
import { salvage } from "../../document/transform/repair.js";
import { selectDocument } from "../../document/transform/select.js";
import type { PageLink } from "../../document/write/body.js";
import { type WriteOptions, type Written, writeJpm, writeLinked } from "../../document/write/writer.js";
import { type ByteSink, writeToBytes } from "../../source/sink.js";
import { writeAtomically } from "../system/atomic-write.js";
import { onFile } from "../system/file-error.js";
import { withFile } from "../system/open-document.js";
import { isFileOf } from "../system/protect-inputs.js";
import { runOperation } from "./check-arguments.js";
import { referenceTo } from "./pointers.js";
import { checkRewrite, keepingWordIndex, type RewriteOptions, rewrite } from "./save.js";

/** Options of `optimizeJpm`. */
export interface OptimizeOptions extends RewriteOptions {
  /** Give the document, and each page, a thumbnail if it has none. Default false. */
  thumbnails?: boolean;
  /** Write only an index at `output`, and each page to a file of its own in the folder `NAME-pages` beside it. Default false. */
  pageFiles?: boolean;
  /** Rebuild the index of a cut or damaged file from its page boxes, and leave out what cannot be read. Default false. */
  repair?: boolean;
}

/** What `optimizeJpm` wrote. */
export interface Optimized extends Written {
  /** What `repair` could not save, a line each. */
  losses: string[];
}

async function withThumbnails(document: CodedDocument, file: JpmFile): Promise<CodedDocument> {
  const { thumbnailOf, withThumbnail } = await import("../../render/make-thumbnail.js");
  let number = 0;
  const iterator = (async function* (): AsyncGenerator<CodedPage | null> {
    for await (const page of document.pages) {
      yield await at({ file: file.source.name, page: ++number }, () => page && withThumbnail(page, file.limits));
    }
  })();
  const first: CodedPage | null = (await iterator.next()).value;
  async function* pages(): AsyncGenerator<CodedPage | null> {
    yield first;
    yield* iterator;
  }
  return {
    ...document,
    pages: pages(),
    thumbnail: document.thumbnail ?? (first ? await thumbnailOf(first, file.limits) : undefined),
  };
}

/** Stops a repair that saves nothing, or that would replace the only copy of what it cannot save. */
async function* checkRepair(
  pages: CodedDocument["pages"],
  losses: string[],
  file: JpmFile,
  output: string,
): AsyncGenerator<CodedPage | null> {
  let saved = 0;
  for await (const page of pages) {
    if (page) saved++;
    yield page;
  }
  if (saved > 0 && (losses.length === 0 || !(await isFileOf([file], output)))) return;
  for (const loss of losses) file.files.options.onWarning?.(loss);
  if (saved === 0) throw new JpmError("damaged", "no page can be saved");
  throw new JpmError("usage", "the repair loses something, so it must not replace its input; give another output");
}

/**
 * Writes each page to a file, and then the index. A page's file name holds its checksum, so the pages of an index that
 * is already there are not overwritten with other contents.
 */
async function savePageFiles(
  sink: ByteSink,
  output: string,
  document: CodedDocument,
  options: WriteOptions,
): Promise<Written> {
  const folder = join(parse(output).dir, `${parse(output).name}-pages`);
  const madeFolder = await onFile(folder, mkdir(folder, { recursive: true }));
  const links: (PageLink | null)[] = [];
  let total = 0;
  async function savePage(page: CodedPage): Promise<PageLink> {
    let link = { offset: 0, length: 0, flags: 0 };
    const bytes = await writeToBytes(async (sink) => {
      [link] = (
        await writeLinked(sink, { pageCount: 1, pages: [page] }, { ...options, onProgress: undefined })
      ).entries;
    });
    const number = String(links.length + 1).padStart(String(document.pageCount).length, "0");
    const path = join(folder, `${number}-${crc32(bytes).toString(16).padStart(8, "0")}.jpm`);
    await writeAtomically(path, (sink) => sink.write(0, bytes));
    total += bytes.length;
    return { ...link, url: referenceTo(pathToFileURL(path).href, output) };
  }
  try {
    for await (const page of document.pages) {
      links.push(page && (await savePage(page)));
      options.onProgress?.(links.length, document.pageCount);
    }
    const urls = links.flatMap((link) => link?.url ?? []);
    const { pageCount, bytes } = await writeLinked(
      sink,
      { ...document, pages: links, urls },
      { webProfile: options.webProfile },
    );
    return { pageCount, bytes: bytes + total };
  } catch (error) {
    if (madeFolder) await rm(folder, { recursive: true, force: true });
    throw error;
  }
}

/**
 * Rewrites a document with its index first and each page's bytes together, without free boxes, and with repeated
 * codestreams and headers stored once. No pixel is coded again.
 */
export function optimizeJpm(input: DocumentInput, output: string, options: OptimizeOptions = {}): Promise<Optimized> {
  return runOperation(options, async (options) => {
    if (options.index && options.pageFiles)
      throw new JpmError("usage", "--index needs the pages in one file, so it cannot go with --page-files");
    async function optimize(file: JpmFile, sink: ByteSink): Promise<Optimized> {
      await checkRewrite([file], output);
      const reader = options.repair
        ? undefined
        : await narrowToAddress(await DocumentReader.ofFile(file, options.signal), options.signal);
      const { losses, ...read } = reader ? { ...(await selectDocument(reader)), losses: [] } : await salvage(file);
      if (!reader) read.pages = checkRepair(read.pages, losses, file, output);
      const document = options.thumbnails ? await withThumbnails(read, file) : read;
      if (options.pageFiles) return { ...(await savePageFiles(sink, output, document, options)), losses };
      const sharedHeaders = options.sharedHeaders ?? (reader && (await commonHeaders(reader)));
      const writing = reader ? await keepingWordIndex([reader], options) : options;
      return {
        ...(await writeJpm(sink, document, { shareCodestreams: true, ...writing, sharedHeaders })),
        losses,
      };
    }
    return rewrite(output, options, (sink) =>
      withFile(input, options, (file) => at({ file: file.source.name }, () => optimize(file, sink))),
    );
  });
}
