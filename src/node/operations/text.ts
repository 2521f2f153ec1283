import { TEXT_FORMATS, type TextFormat } from "../../../htx/export/formats.js";
import type { JpmDocument } from "../../api/document.js";
import { JpmError } from "../../core/error.js";
import { findPages } from "../../document/model/page-names.js";
import { type ExtractTextOptions, extractText } from "../../document/text/export.js";
import { deferErrors } from "../../document/text/text-pages.js";
import type { ByteSink } from "../../source/sink.js";
import { writeAtomically } from "../system/atomic-write.js";
import { checkOutputName, runOperation } from "./check-arguments.js";
import { isPattern, numberedPath } from "./name-pattern.js";
import { protectDocument } from "./open.js";

/** Options of `textToFiles`. */
export interface TextFilesOptions extends Omit<ExtractTextOptions, "pages" | "format"> {
  /** Page numbers or labels, or a range such as `1,4-6,9-`. Default: all. */
  pages?: string | readonly (number | string)[];
  /** The format, which the name's extension must allow. Default: as the extension says, or else `txt`. */
  format?: TextFormat;
}

const XML_FORMATS: TextFormat[] = ["alto", "page", "hocr", "htx", "html"];
/** The formats that a file of each ending may hold. The first is meant if none is asked for. */
const ENDINGS: [RegExp, TextFormat[]][] = [
  [/\.alto(\.xml)?$/, ["alto"]],
  [/\.page(\.xml)?$/, ["page"]],
  // A name such as `title_page.xml` may end so by chance.
  [/(^|[_-])alto\.xml$/, ["alto", ...XML_FORMATS]],
  [/_page\.xml$/, ["page", ...XML_FORMATS]],
  [/\.hocr(\.xml|\.x?html?)?$/, ["hocr"]],
  [/\.htx(\.xml)?$/, ["htx"]],
  [/\.json$/, ["json"]],
  [/\.te?xt$/, ["txt"]],
  [/\.x?html?$/, ["html", "hocr"]],
];

/** An extension is obeyed or refused. */
function formatFor(path: string, asked: TextFormat | undefined): TextFormat {
  checkOutputName(path, "text");
  const name = path.toLowerCase().replace(/^.*[\\/]/, "");
  const refuse = (reason: string): JpmError => new JpmError("usage", reason, { file: path });
  const named = ENDINGS.find(([ending]) => ending.test(name))?.[1];
  const allowed = named ?? (name.endsWith(".xml") ? XML_FORMATS : TEXT_FORMATS);
  if (!asked && allowed === XML_FORMATS)
    throw refuse("say which XML: give --format alto, page, hocr or htx, or end the name in .alto.xml or .page.xml");
  if (asked && TEXT_FORMATS.includes(asked) && !allowed.includes(asked))
    throw refuse(
      `the name is that of a file of ${[...new Set(allowed)].join(" or ")}, but the format asked for is ${asked}`,
    );
  return asked ?? allowed[0];
}

function save(path: string, pieces: AsyncIterable<string>): Promise<void> {
  const write = async (sink: ByteSink): Promise<void> => {
    let offset = 0;
    for await (const piece of pieces) {
      const bytes = Buffer.from(piece);
      await sink.write(offset, bytes);
      offset += bytes.length;
    }
  };
  return writeAtomically(path, write, { durable: false });
}

/**
 * Writes a document's hidden text to one file or, if the name has `%d` or `%03d` for the page number, to a file for
 * each page. It returns the paths.
 */
export function textToFiles(document: JpmDocument, pattern: string, options: TextFilesOptions = {}): Promise<string[]> {
  return runOperation(options, async (options) => {
    if (typeof document?.page !== "function") throw new JpmError("usage", "the document must be one that openJpm gave");
    const format = formatFor(pattern, options.format);
    const numbers = await findPages(options.pages, document, options.signal);
    const files = new Map<string, number[]>(
      isPattern(pattern) ? numbers.map((number) => [numberedPath(pattern, number), [number]]) : [[pattern, numbers]],
    );
    for (const path of files.keys()) await protectDocument(document, path);
    const { onError, throwFirst } = deferErrors(options);
    for (const [path, pages] of files) await save(path, extractText(document, { ...options, pages, format, onError }));
    throwFirst();
    return [...files.keys()];
  });
}
