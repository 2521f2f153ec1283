import { hasBytes } from "../../core/bytes.js";

export type ScanFormat = "jpeg" | "png" | "webp" | "gif" | "avif" | "heic" | "tiff" | "pnm" | "bmp" | "jp2" | "pdf";

export const FORMAT_NAMES = "JPEG, PNG, TIFF, WebP, JP2, BMP, PNM, GIF, AVIF, HEIC, PDF, ZIP or METS";

/** This much of a file is enough to tell its format. A PDF's header may stand anywhere in this much. */
const SIGNATURE_BYTES = 1024;

const JP2_SIGNATURE = "\0\0\0\x0cjP  ";
const BMP_HEADER_LENGTHS = [12, 16, 40, 52, 56, 64, 108, 124];

export function isJpm(head: Uint8Array): boolean {
  return hasBytes(head, JP2_SIGNATURE) && hasBytes(head, "jpm ", 20);
}

/** The second signature is that of an empty ZIP file, and the third that of the first of several parts. */
export function isZip(head: Uint8Array): boolean {
  return ["PK\x03\x04", "PK\x05\x06", "PK\x07\x08"].some((signature) => hasBytes(head, signature));
}

export function formatOf(head: Uint8Array): ScanFormat | undefined {
  const text = String.fromCharCode(...head.subarray(0, SIGNATURE_BYTES));
  const starts = (...signatures: string[]): boolean => signatures.some((signature) => text.startsWith(signature));
  if (starts("\xff\xd8\xff")) return "jpeg";
  if (starts("\x89PNG")) return "png";
  if (starts("II*\0", "MM\0*", "II+\0", "MM\0+")) return "tiff";
  if (starts(JP2_SIGNATURE, "\xff\x4f\xff\x51")) return isJpm(head) ? undefined : "jp2";
  if (starts("RIFF") && hasBytes(head, "WEBP", 8)) return "webp";
  if (starts("GIF87a", "GIF89a")) return "gif";
  if (hasBytes(head, "ftyp", 4)) {
    const brands = text.slice(8, head[3]);
    if (/^avif|^mif1(.{4})*avif/s.test(brands)) return "avif";
    if (/^(hei[cxms]|mif1)/.test(brands)) return "heic";
  }
  if (starts("BM") && BMP_HEADER_LENGTHS.includes(head[14]) && hasBytes(head, "\0\0\0", 15)) return "bmp";
  if (/^P[1-6]\s*(#|\d+\s+[#\d])|^P7\s+[#A-Z]/.test(text)) return "pnm";
  if (isZip(head)) return undefined;
  return /%PDF-\d\.\d\s*[\r\n%]|^%PDF-/.test(text) ? "pdf" : undefined;
}

/** Whether the name promises a scan, so that failing to read the file would lose a page. */
export function isNamedAsScan(name: string): boolean {
  return /\.(jpe?g|jpe|jfif|jls|png|tiff?|webp|gif|avif|hei[cf]|jxl|bmp|dib|p[bgpna]m|jp[2xfh]|j2[kc]|jhc|pdf)$/i.test(
    name,
  );
}
