// JP2 files (ISO/IEC 15444-1), whose header box is the one that a layer has.
import { type Box, encodeBoxes, parseBoxes } from "../../../boxes/box.js";
import { jpeg2000 } from "../../codecs/jpeg2000/index.js";
import { hasBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import type { Layer } from "../model/coded-page.js";
import { parseTree } from "./box-node.js";
import { layerHeaderBox, readLayerHeader } from "./layer-header.js";
import { SIGNATURE, signatureBoxes } from "./signature.js";

/** The picture of a JP2 or JPX file, or of a bare codestream, with its codestream untouched. */
export function parseJp2(bytes: Uint8Array): Layer {
  const shape = hasBytes(bytes, SIGNATURE) ? undefined : jpeg2000.inspect?.(bytes);
  if (shape) {
    const colourSpace = { kind: shape.components.length < 3 ? "grey" : "srgb" } as const;
    return { ...shape, coder: "jpeg2000", colourSpace, colourIsGuessed: true, data: bytes };
  }
  let header: Box | undefined;
  for (const box of parseBoxes(bytes)) {
    if (box.type === "jp2h") header ??= box;
    if (box.type === "jp2c" && header) {
      return { ...readLayerHeader(parseTree(header, { limits: undefined, boxes: 0 })), data: box.contents };
    }
  }
  throw new JpmError("damaged", `the JP2 file has no ${header ? "codestream" : "header"} box`);
}

/** A JPEG 2000 layer as a file of its own. JP2 has no bilevel space: one-bit layers become grey through a palette. */
export function wrapJp2(layer: Layer): Uint8Array {
  const { kind } = layer.colourSpace;
  const header: Layer = { ...layer, colourSpace: kind === "ycbcr" ? { kind: "sycc" } : layer.colourSpace };
  if (kind === "bilevel" && !layer.palette) {
    header.colourSpace = { kind: "grey" };
    if (layer.components[0].depth === 1)
      header.palette = { columns: [{ depth: 8, signed: false }], rows: [[255], [0]] };
  }
  const brand = kind === "lab" ? "jpx " : "jp2 ";
  return encodeBoxes([
    ...signatureBoxes(brand, [brand]),
    layerHeaderBox(header),
    { type: "jp2c", contents: layer.data },
  ]);
}
