import { sameBytes } from "../../core/bytes.js";
import type { KeptBox } from "../model/coded-page.js";
import { type Description, packetIn, readDescription, withDescription } from "./xmp.js";

export function isXmp(box: KeptBox): boolean {
  return packetIn(box) !== undefined;
}

/** All the authors and keywords, and each other field on which those that state it agree. */
function commonDescription(descriptions: Description[]): Description {
  const stated = (field: keyof Description): string[] => descriptions.flatMap((each) => each[field] ?? []);
  const joined = (field: keyof Description, separator: RegExp, joiner: string): string =>
    [...new Set(stated(field).flatMap((text) => text.split(separator)))].join(joiner);
  const agreed = (["subject", "language", "date", "rights", "direction"] as const)
    .filter((field) => new Set(stated(field)).size === 1)
    .map((field) => [field, stated(field)[0]]);
  return {
    ...Object.fromEntries(agreed),
    author: joined("author", /\s*;\s*/, "; "),
    keywords: joined("keywords", /\s*[,;]\s*/, ", "),
  };
}

/**
 * Sorts the top-level boxes of documents that are joined, since a file has only one description. If they describe
 * themselves differently, each packet is `own`, to stay with its document's pages, and the file says what is common.
 */
export function mergeXmp(documents: KeptBox[][], hasOneTitle: boolean): { file: KeptBox[]; own: KeptBox[][] } {
  const packets = documents.map((boxes) => boxes.filter(isXmp));
  const [first = [], ...others] = packets.filter((boxes) => boxes.length > 0);
  const isLikeFirst = (boxes: KeptBox[]): boolean =>
    boxes.length === first.length && boxes.every(({ contents }, index) => sameBytes(contents, first[index].contents));
  if (others.every(isLikeFirst)) {
    return {
      file: withDescription(documents.flat(), hasOneTitle ? {} : { title: null }),
      own: documents.map(() => []),
    };
  }
  const rest = documents.flatMap((boxes, index) => boxes.filter((box) => !packets[index].includes(box)));
  return { file: withDescription(rest, commonDescription(packets.map(readDescription))), own: packets };
}
