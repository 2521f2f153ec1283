import { JpmError } from "../../core/error.js";
import { pageNumbers } from "./outline.js";

/** A pattern for the hyphen of a range, and for the dashes that word processors put in its place. */
export const DASH = "[-\u2010-\u2014\u2212]";
const NUMERIC_RANGE = new RegExp(`^(\\d*)\\s*(?:(${DASH})\\s*(\\d*))?$`);

/** Whether one part of a range, with no space round it, has no label in it. */
export function isNumericRange(part: string): boolean {
  return NUMERIC_RANGE.test(part);
}

/** The pages of a list, or of a range such as `1,4-6,9-`, in the order given; `6-4` counts down. No range means all. */
export function selectPages(range: string | readonly number[] | undefined, pageCount: number, file?: string): number[] {
  if (range === undefined) return pageNumbers(pageCount);
  if (typeof range !== "string") {
    if (!(Symbol.iterator in Object(range))) {
      throw new JpmError("usage", "pages are given as a list of numbers, or as a range such as 1,4-6,9-");
    }
    for (const number of range) checkPageNumber(number, pageCount, file);
    return [...range];
  }
  return range.split(",").flatMap((part) => {
    const match = NUMERIC_RANGE.exec(part.trim());
    if (!match || !(match[1] || match[3])) {
      throw new JpmError("usage", `"${range}" is not a page range; write it like 1,4-6,9-`);
    }
    const first = Number(match[1] || 1);
    const last = match[2] ? Number(match[3] || pageCount) : first;
    for (const number of [first, last]) checkPageNumber(number, pageCount, file);
    const step = last < first ? -1 : 1;
    return Array.from({ length: Math.abs(last - first) + 1 }, (_, index) => first + index * step);
  });
}

export function checkPageNumber(number: number, pageCount: number, file?: string): void {
  if (Number.isInteger(number) && number >= 1 && number <= pageCount) return;
  if (typeof number !== "number")
    throw new JpmError("usage", `a page number must be a number, not a ${typeof number}`, { file });
  const pages = pageCount === 1 ? "only page 1" : `pages 1 to ${pageCount}`;
  throw new JpmError("usage", `there is no page ${number}; the document has ${pages}`, { file });
}

/** Rising page numbers as a range: `1,4-6`. */
export function formatPages(numbers: readonly number[]): string {
  return numbers
    .map((number, index) => {
      if (numbers[index - 1] !== number - 1) return `,${number}`;
      return numbers[index + 1] === number + 1 ? "" : `-${number}`;
    })
    .join("")
    .slice(1);
}
