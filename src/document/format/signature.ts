import type { Box } from "../../../boxes/box.js";
import * as kinds from "../../../boxes/kinds.js";
import type { Layer } from "../model/coded-page.js";

/** The first box of every JPEG 2000 file, as Latin-1 text. */
export const SIGNATURE = "\0\0\0\x0cjP  \r\n\x87\n";

/** The signature box and the file type box. */
export function signatureBoxes(brand: string, compatibleBrands: string[]): Box[] {
  return [
    kinds.signature.make({ signature: 0x0d0a870a }),
    kinds.fileType.make({ brand, minorVersion: 0, compatibleBrands }),
  ];
}

/** Whether a JP2 reader can show this layer. */
export function isJp2({ coder, colourSpace }: Pick<Layer, "coder" | "colourSpace">): boolean {
  return coder === "jpeg2000" && ["srgb", "grey", "sycc", "icc"].includes(colourSpace.kind);
}
