import type { JpmDocument } from "../api/document.js";
import { hasCode } from "../core/error.js";
import { note } from "./report.js";

/** Only this many of the chosen pages are looked at, so that the hint costs a remote document few requests. */
const SAMPLES = 20;

/** Says how to get text, if that is why a command has found none. */
export async function noteIfTextless(document: JpmDocument, pages: readonly number[]): Promise<void> {
  const step = Math.ceil(pages.length / SAMPLES);
  for (let index = 0; index < pages.length; index += step) {
    const page = await document.page(pages[index]).catch((error) => {
      // The command has already reported a page that cannot be read.
      if (!hasCode(error, "damaged", "unsupported", "limit", "refused", "changed", "io")) throw error;
    });
    if (!page || page.layout.text) return;
  }
  const verdict = step === 1 ? "there is" : "there seems to be";
  note(`jpmkit: ${document.name}: ${verdict} no hidden text on these pages; "jpmkit edit --ocr eng" adds it`);
}
