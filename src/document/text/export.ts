import type { TextPage } from "../../../htx/export/exporter.js";
import { asTextPage, type TextFormat } from "../../../htx/export/formats.js";
import type { Htx, TextOptions } from "../../../htx/model.js";
import { storedPlainText } from "../../../htx/scan.js";
import { failToLoad } from "../../core/error.js";
import type { Rectangle } from "../../raster/raster.js";
import type { CodedPage } from "../model/coded-page.js";
import { deferErrors, mapTextPages, type TextDocument, type TextPagesOptions } from "./text-pages.js";

/** Which text `extractText` gives, and in what format. */
export interface ExtractTextOptions extends TextPagesOptions {
  /** The format of the file. Default `txt`. */
  format?: TextFormat;
  /** Keeps only the words whose centres lie in this part of the upright page. Default: the whole page. */
  region?: Rectangle;
}

type Reporting = ExtractTextOptions & Required<Pick<TextPagesOptions, "onError">>;

async function* plainPages(document: TextDocument, options: Reporting): AsyncGenerator<string> {
  const pages = mapTextPages(document, options, ({ text }, reading) => text && storedPlainText(text, reading));
  for await (const { result = "" } of pages) yield asTextPage(result);
}

async function* modelPages(document: TextDocument, options: Reporting): AsyncGenerator<TextPage> {
  const [{ hiddenTextOf, uprightGeometry, uprightTextOf }, { textWithin }] = await Promise.all([
    import("./page-text.js").catch(failToLoad),
    import("../../../htx/region.js").catch(failToLoad),
  ]);
  const { format, region } = options;
  function read(page: CodedPage, reading: TextOptions): Htx | undefined {
    // Rounding to the page's pixels would lose something, and HTX can state its own units.
    if (format === "htx" && !region && !page.rotation) return hiddenTextOf(page, reading);
    const htx = uprightTextOf(page, reading);
    return htx && region
      ? textWithin(htx, [region.x, region.y, region.x + region.width, region.y + region.height])
      : htx;
  }
  for await (const { number, page, result } of mapTextPages(document, options, read)) {
    yield { number, label: page?.label, htx: result ?? (page ? uprightGeometry(page) : {}) };
  }
}

/**
 * The hidden text of a document, in pieces that join to one file, with positions in the upright pages' pixels.
 * A page whose text cannot be read keeps its place as an empty page.
 */
export async function* extractText(document: TextDocument, options: ExtractTextOptions = {}): AsyncGenerator<string> {
  const { format = "txt", region } = options;
  const { onError, throwFirst } = deferErrors(options);
  if (format === "txt" && !region) yield* plainPages(document, { ...options, onError });
  else {
    const { exportText } = await import("../../../htx/export/index.js").catch(failToLoad);
    yield* exportText(modelPages(document, { ...options, onError }), format, { title: document.title });
  }
  throwFirst();
}
