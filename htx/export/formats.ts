export const TEXT_FORMATS = ["txt", "json", "htx", "hocr", "alto", "html", "page"] as const;

/**
 * A format that hidden text can be exported in: plain text, JSON, HTX, hOCR, ALTO, positioned HTML or PAGE XML.
 * @useDeclaredType
 */
export type TextFormat = (typeof TEXT_FORMATS)[number];

/** A page of the `txt` format, which a form feed ends. */
export function asTextPage(plainText: string): string {
  return plainText === "" ? "\f" : `${plainText}\n\f`;
}
