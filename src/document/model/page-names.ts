// Pages as people name them: by number or by label, alone or in a range.
import { JpmError } from "../../core/error.js";
import { checkPageNumber, DASH, isNumericRange, selectPages } from "./page-range.js";

/** The part of a document that is needed to turn labels into page numbers. A `JpmDocument` is one. */
export interface PageFinder {
  readonly name?: string;
  readonly pageCount: number;
  findPage?(label: string, options?: { signal?: AbortSignal }): Promise<number | undefined>;
}

const QUOTED = /^["“](.+)["”]$/s;
/** The parts of a range lie between the commas that are outside quotation marks. */
const RANGE_PART = /(?:^|,)((?:["“][^"“”]*["”]|[^,])*)/g;
/** `iv-x` is not first tried as one label, since a label that no page has costs a reading of every page. */
const ROMAN_RANGE = new RegExp(`^[ivxlc]*\\s*${DASH}\\s*[ivxlc]*$`);

/**
 * The page that a name stands for, or `undefined` if no page has that label. Digits alone are a page number, which is
 * not checked. Anything else, and anything in quotation marks, is a label.
 */
export async function lookUpPage(
  name: string,
  document: PageFinder,
  signal?: AbortSignal,
): Promise<number | undefined> {
  if (/^\d+$/.test(name)) return Number(name);
  const unquoted = QUOTED.exec(name)?.[1];
  const found = unquoted === undefined ? undefined : await document.findPage?.(unquoted, { signal });
  return found ?? document.findPage?.(name, { signal });
}

/** The number of a page that is given by number or by label. It fails if there is no such page. */
export async function pageNumberOf(page: number | string, document: PageFinder, signal?: AbortSignal): Promise<number> {
  const number = typeof page === "string" ? await lookUpPage(page, document, signal) : page;
  if (number === undefined && typeof page === "string")
    throw new JpmError("usage", `no page has the label "${page.replace(QUOTED, "$1")}"`, { file: document.name });
  checkPageNumber(number as number, document.pageCount, document.name);
  return number as number;
}

/** One part of a range, with numbers in place of its labels. A label may itself hold dashes. */
async function withNumbers(part: string, document: PageFinder, signal?: AbortSignal): Promise<string> {
  if (part === "" || isNumericRange(part)) return part;
  const lookUp = async (name: string): Promise<number | "" | undefined> =>
    name === "" ? name : lookUpPage(name, document, signal);
  async function asSpan(): Promise<string | undefined> {
    for (const { index } of part.matchAll(new RegExp(DASH, "g"))) {
      const first = await lookUp(part.slice(0, index).trim());
      const last = first === undefined ? undefined : await lookUp(part.slice(index + 1).trim());
      if (last !== undefined) return `${first}-${last}`;
    }
    return undefined;
  }
  const found = ROMAN_RANGE.test(part)
    ? ((await asSpan()) ?? (await lookUp(part)))
    : ((await lookUp(part)) ?? (await asSpan()));
  if (found !== undefined) return String(found);
  const reason = `"${part.replace(QUOTED, "$1")}" is not a page range or the label of a page; write it like 1,4-6,9- or iv-x`;
  throw new JpmError("usage", reason, { file: document.name });
}

/** Like `selectPages`, and a label may stand for any number: `iv-x,12`, `Plate 3-`, `"12"`, or `["iv", 12]`. */
export async function findPages(
  range: string | readonly (number | string)[] | undefined,
  document: PageFinder,
  signal?: AbortSignal,
): Promise<number[]> {
  const { pageCount, name } = document;
  if (typeof range === "string") {
    const parts: string[] = [];
    for (const [, part] of range.matchAll(RANGE_PART)) parts.push(await withNumbers(part.trim(), document, signal));
    return selectPages(range.startsWith(",") ? range : parts.join(), pageCount, name);
  }
  if (!Array.isArray(range)) return selectPages(range as number[] | undefined, pageCount, name);
  const numbers: number[] = [];
  for (const page of range) numbers.push(await pageNumberOf(page, document, signal));
  return numbers;
}
