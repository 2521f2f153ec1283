// What the PDFs among the inputs give to the whole document, besides their pages and outlines.
import { at } from "../../core/error.js";
import { mergeXmp } from "../../document/format/xmp-merge.js";
import type { KeptBox } from "../../document/model/coded-page.js";
import { withOwnMetadata } from "../../document/transform/merge.js";
import type { LeftBehind } from "../../pdf/read/left-behind.js";
import { isPreparing } from "../../prepare/options.js";
import { withPdf } from "./pdf-file.js";
import type { ScanOptions } from "./scan-options.js";
import type { FoundFile, ScanFile } from "./survey.js";

interface TakenPdfs {
  /** The inputs, where each PDF's collection has any description that is its own alone. */
  files: FoundFile[];
  /** The PDFs' pages go to the output as they are, with their attachments and all else, and not as coded pages. */
  keepsPdfPages: boolean;
  metadata: KeptBox[];
  leftBehind: LeftBehind[];
}

function isPdf(found: FoundFile): found is ScanFile {
  return "format" in found && found.format === "pdf";
}

/** Pages can be kept if nothing is asked that changes their size or their order, or which of them there are. */
function canKeep(pdfs: ScanFile[], options: ScanOptions): boolean {
  const isWhole = pdfs.every(({ contents, pages }) => contents && !pages?.some(({ label }) => label !== undefined));
  return isWhole && !options.pdfa && options.dpi === undefined && !isPreparing(options) && !options.duplex;
}

export async function takePdfs(found: FoundFile[], options: ScanOptions, isForPdf: boolean): Promise<TakenPdfs> {
  const pdfs = found.filter(isPdf);
  if (pdfs.length === 0) return { files: found, keepsPdfPages: false, metadata: [], leftBehind: [] };
  const { readDocumentAttachments, readDocumentXmp } = await import("../../pdf/read/metadata-reader.js");
  const { importLosses, warnOfLosses } = await import("../../pdf/read/left-behind.js");
  const keepsPdfPages = isForPdf && canKeep(pdfs, options);
  const [boxes, leftBehind]: [KeptBox[][], LeftBehind[]] = [[], []];
  for (const [index, { file }] of pdfs.entries()) {
    // A package may list one PDF once for each of its pages.
    const isRepeat = !pdfs[index].contents && file.name === pdfs[index - 1]?.file.name;
    boxes.push([]);
    if (isRepeat) continue;
    await at({ file: file.name }, () =>
      withPdf(file, options, async (pdf) => {
        boxes[index].push(...(await readDocumentXmp(pdf)));
        if (keepsPdfPages) return;
        if (!options.pdfa) boxes[index].push(...(await readDocumentAttachments(pdf)));
        for (const loss of await importLosses(pdf, !options.pdfa)) leftBehind.push({ file: file.name, ...loss });
      }),
    );
  }
  warnOfLosses(leftBehind, options.onWarning);
  const { file: metadata, own } = mergeXmp(boxes, found.length === 1);
  const owned = new Map<FoundFile, KeptBox[]>(pdfs.map((pdf, index) => [pdf, own[index]]));
  const files = found.map((each) =>
    isPdf(each) && each.contents ? { ...each, contents: withOwnMetadata(each.contents, owned.get(each) ?? []) } : each,
  );
  return { files, keepsPdfPages, metadata, leftBehind };
}
