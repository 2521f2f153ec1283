// A layer as an ordinary picture file that other programs open, with its coded data untouched.

import { decodeStream } from "../../codecs/registry.js";
import { integerField, type TiffField, writeTiff } from "../../codecs/tiff-directory.js";
import { concatBytes, hasBytes, viewOf } from "../../core/bytes.js";
import type { Layer } from "../model/coded-page.js";
import { wrapJp2 } from "./jp2.js";

export interface LayerFile {
  extension: string;
  bytes: Uint8Array;
}

const JBIG2_ID = [0x97, 0x4a, 0x42, 0x32, 0x0d, 0x0a, 0x1a, 0x0a];

function jbig2File({ data }: Layer): Uint8Array {
  if (hasBytes(data, JBIG2_ID)) return data;
  // Sequential organisation with one page; then the segments that end that page and the file.
  const header = Uint8Array.of(...JBIG2_ID, 1, 0, 0, 0, 1);
  const endOf = (last: number, type: number, page: number): Uint8Array =>
    Uint8Array.of(0x7f, 0xff, 0xff, last, type, 0, page, 0, 0, 0, 0);
  return concatBytes([header, data, endOf(0xf0, 49, 1), endOf(0xf1, 51, 0)]);
}

/** A TIFF file of one strip. */
function faxFile({ coder, width, height, data }: Layer): Uint8Array {
  const short = (value: number): TiffField => integerField("short", [value], true);
  const long = (value: number): TiffField => integerField("long", [value], true);
  const fields = {
    width: long(width),
    height: long(height),
    bitsPerSample: short(1),
    compression: short(coder === "mmr" ? 4 : 3),
    photometric: short(0),
    rowsPerStrip: long(height),
    ...(coder === "mmr" ? { t6Options: long(0) } : { t4Options: long(coder === "mr" ? 1 : 0) }),
  };
  return writeTiff({ littleEndian: true, fields }, "strip", [data]);
}

async function netpbmFile(layer: Layer): Promise<LayerFile> {
  const { raster } = await decodeStream(layer);
  const { width, height } = raster;
  const file = (extension: string, header: string, data: Uint8Array): LayerFile => ({
    extension,
    bytes: concatBytes([new TextEncoder().encode(header), data]),
  });
  if (raster.kind === "bitmap") return file("pbm", `P4\n${width} ${height}\n`, raster.data);
  const { components, depth, data } = raster;
  const bytes = new Uint8Array(data.byteLength);
  const view = viewOf(bytes);
  if (depth > 8) for (let index = 0; index < data.length; index++) view.setUint16(2 * index, data[index]);
  else bytes.set(data);
  const largest = 2 ** depth - 1;
  if (components === 1) return file("pgm", `P5\n${width} ${height}\n${largest}\n`, bytes);
  if (components === 3) return file("ppm", `P6\n${width} ${height}\n${largest}\n`, bytes);
  return file("pam", `P7\nWIDTH ${width}\nHEIGHT ${height}\nDEPTH ${components}\nMAXVAL ${largest}\nENDHDR\n`, bytes);
}

export async function layerFile(layer: Layer): Promise<LayerFile> {
  switch (layer.coder) {
    case "uncompressed":
      return netpbmFile(layer);
    case "mh":
    case "mr":
    case "mmr":
      return { extension: "tif", bytes: faxFile(layer) };
    case "jbig2":
      return { extension: "jb2", bytes: jbig2File(layer) };
    case "jpeg2000":
      return { extension: "jp2", bytes: wrapJp2(layer) };
    default:
      return {
        extension: { jpeg: "jpg", jpegls: "jls", jbig: "jbg", "jbig-planes": "jbg", t45: "t45" }[layer.coder],
        bytes: layer.data,
      };
  }
}
