import { firstPageSegments, SEGMENT, writeSegments } from "./segments.js";

/**
 * The first page of any JBIG2 stream, with the segments that it shares, as PDF's JBIG2Decode filter wants it
 * (ISO 32000-1, 7.4.7). A stream that is already so is returned itself.
 */
export function toEmbedded(data: Uint8Array): Uint8Array {
  const { segments, ended } = firstPageSegments(data);
  const startsWithPage = segments[0]?.type === SEGMENT.pageInformation;
  if (!ended && startsWithPage && segments.every(({ page }) => page === 1)) return data;
  // Readers take a page's own segments only after its page information, and want the numbers in rising order.
  const ordered = [
    ...segments.filter(({ type }) => type === SEGMENT.pageInformation),
    ...segments.filter(({ type }) => type !== SEGMENT.pageInformation),
  ];
  const numbers = new Map<number, number>();
  return writeSegments(
    ordered.map((segment, number) => {
      const refersTo = segment.refersTo.map((other) => numbers.get(other) ?? number);
      if (segment.type !== SEGMENT.pageInformation) numbers.set(segment.number, number);
      return { ...segment, number, page: 1, refersTo };
    }),
  );
}
