export const TEXT_FORMATS = ["txt", "json", "htx", "hocr", "alto", "html"] as const;

export type TextFormat = (typeof TEXT_FORMATS)[number];

/** A page of the `txt` format, which a form feed ends. */
export function asTextPage(plainText: string): string {
  return plainText === "" ? "\f" : `${plainText}\n\f`;
}
