import { hasBytes } from "../../core/bytes.js";

/** PDFDocEncoding (ISO 32000-1, annex D) is Latin-1 but for these runs, from the code given. */
const RUNS = { 24: "˘ˇˆ˙˝˛˚˜", 128: "•†‡…—–ƒ⁄‹›−‰„“”‘’‚™ﬁﬂŁŒŠŸŽıłœšž", 160: "€" };

const PDF_DOC_ENCODING = Array.from({ length: 256 }, (_, code) => String.fromCharCode(code));
for (const [code, run] of Object.entries(RUNS)) PDF_DOC_ENCODING.splice(Number(code), run.length, ...run);

/** Decodes a text string (ISO 32000-2, 7.9.2.2). */
export function textOf(bytes: Uint8Array | undefined): string | undefined {
  if (!bytes) return undefined;
  if (hasBytes(bytes, [0xef, 0xbb, 0xbf])) return new TextDecoder().decode(bytes);
  if (hasBytes(bytes, [0xfe, 0xff])) return new TextDecoder("utf-16be").decode(bytes);
  if (hasBytes(bytes, [0xff, 0xfe])) return new TextDecoder("utf-16le").decode(bytes);
  return Array.from(bytes, (code) => PDF_DOC_ENCODING[code]).join("");
}

/** The text in PDFDocEncoding, if that has all its characters. */
export function toPdfDocEncoding(text: string): Uint8Array | undefined {
  const codes = Array.from(text, (character) => PDF_DOC_ENCODING.indexOf(character));
  return codes.includes(-1) ? undefined : Uint8Array.from(codes);
}
