import { hasCode } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import { safeLabel } from "../format/label-boxes.js";
import { pageNumbers } from "../model/outline.js";
import type { DocumentReader } from "./reader.js";

/** Up to this many pages are simply all read, which also finds the first of two pages with one label. */
const FEW_PAGES = 200;

/** The number of a page with this label, given exactly or as its label box has it. */
export async function findLabel(
  reader: DocumentReader,
  label: string,
  signal?: AbortSignal,
): Promise<number | undefined> {
  const pageCount = reader.entries.length;
  async function labelOf(number: number): Promise<string | undefined> {
    try {
      return (await reader.page(number, signal)).layout.label;
    } catch (error) {
      if (hasCode(error, "damaged", "refused")) return undefined;
      throw error;
    }
  }
  const matches = (found: string | undefined): boolean =>
    found !== undefined && [found, safeLabel(found)].includes(label);

  // Printed page numbers mostly run at a fixed distance from the true ones, so a few probes save reading every page.
  const printed = (text: string | undefined): number => Number(/\d+/.exec(text ?? "")?.[0]);
  let guess = pageCount > FEW_PAGES ? Math.ceil(pageCount / 2) : Number.NaN;
  for (let probes = 0; probes < 6 && guess >= 1 && guess <= pageCount; probes++) {
    const found = await labelOf(guess);
    if (matches(found)) return guess;
    guess += printed(label) - printed(found);
  }

  let number = 0;
  for await (const found of mapOrdered(pageNumbers(pageCount), 8, labelOf)) {
    number++;
    if (matches(found)) return number;
  }
  return undefined;
}
