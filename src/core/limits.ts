import { JpmError } from "./error.js";

/** Every limit on what an input may ask of us. The command's flags and the manual's table come from here. */
export const LIMITS = {
  pixels: { value: 500e6, flag: "--max-pixels", about: "pixels in a page" },
  layerPixels: { value: 500e6, flag: "--max-layer-pixels", about: "pixels in one layer" },
  pageWork: { value: 4e9, flag: "--max-page-work", about: "samples decoded and drawn for one page" },
  nesting: { value: 64, flag: "--max-nesting", about: "levels of boxes, collections or XML elements" },
  boxes: { value: 1e6, flag: "--max-boxes", about: "boxes or XML elements in one page or collection" },
  pages: { value: 2e6, flag: "--max-pages", about: "entries in a document's page collections" },
  fragments: { value: 1e6, flag: "--max-fragments", about: "fragments in one page" },
  symbols: { value: 4e6, flag: "--max-symbols", about: "JBIG2 symbols, patterns or instances in one layer" },
  expansion: { value: 2e9, flag: "--max-expansion", about: "bytes in one page, with shared data and references" },
  textBytes: { value: 64e6, flag: "--max-text-bytes", about: "bytes of one page's hidden text, inflated" },
  entries: { value: 200e3, flag: "--max-entries", about: "entries in a ZIP file" },
  entryBytes: { value: 1e9, flag: "--max-entry-bytes", about: "bytes of one entry of a ZIP file, inflated" },
  zipBytes: { value: 200e9, flag: "--max-zip-bytes", about: "bytes of all compressed entries of a ZIP file, inflated" },
  fetchBytes: { value: 256e6, flag: "--max-fetch-bytes", about: "bytes in one reply from a server" },
} as const;

/**
 * The most that an input may ask of us, by name. Going past one fails with the code `limit`.
 * @interface
 */
export type Limits = { -readonly [Name in keyof typeof LIMITS]: number };

/** The value of each limit that a `limits` option leaves out. */
export const DEFAULT_LIMITS: Readonly<Limits> = Object.fromEntries(
  Object.entries(LIMITS).map(([name, limit]) => [name, limit.value]),
) as Limits;

/** Refuses an `amount` that is past the limit. Call it before taking the memory or doing the work. */
export function checkLimit(name: keyof Limits, amount: number, overrides: Partial<Limits> | undefined): void {
  const most = limitOf(name, overrides);
  if (amount <= most) return;
  const { about, flag } = LIMITS[name];
  const [asked, allowed] = [amount, most].map((count) => Math.ceil(count).toLocaleString("en-US"));
  throw new JpmError(
    "limit",
    `${asked} ${about} is over the limit of ${allowed}; raise it with ${flag} (limits.${name})`,
  );
}

export function limitOf(name: keyof Limits, overrides: Partial<Limits> | undefined): number {
  return overrides?.[name] ?? DEFAULT_LIMITS[name];
}
