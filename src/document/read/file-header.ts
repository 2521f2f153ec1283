import type { ValueOf } from "../../../boxes/define.js";
import * as kinds from "../../../boxes/kinds.js";
import { hasBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { SIGNATURE } from "../format/signature.js";
import type { JpmFile, ReadBox } from "./jpm-file.js";

export type CompoundHeader = ValueOf<typeof kinds.compoundHeader>;

const OTHER_FORMATS: [start: string, name: string][] = [
  ["%PDF", "a PDF file"],
  ["\xff\xd8\xff", "a JPEG picture"],
  ["\x89PNG", "a PNG picture"],
  ["II*\0", "a TIFF file"],
  ["MM\0*", "a TIFF file"],
];

function notJpm(start: Uint8Array): string {
  if (start.length === 0) return "the file is empty";
  if (hasBytes(start, SIGNATURE.slice(0, 8))) return "the signature is damaged; was the file copied as text?";
  const format = OTHER_FORMATS.find(([mark]) => hasBytes(start, mark))?.[1];
  return format ? `this is ${format}, not a JPM file; "jpmkit build" makes one from it` : "this is not a JPM file";
}

export async function checkSignature(file: JpmFile, signal?: AbortSignal): Promise<void> {
  await file.loadHead(signal);
  const start = await file.readRange(0, Math.min(file.source.size, SIGNATURE.length));
  if (!hasBytes(start, SIGNATURE)) throw new JpmError("damaged", notJpm(start));
}

/** Checks that the file is a JPM file, and finds its compound image header. */
export async function readFileHeader(
  file: JpmFile,
  signal?: AbortSignal,
): Promise<{ box: ReadBox; header: CompoundHeader }> {
  await checkSignature(file, signal);
  const [typeBox] = await file.readBoxes([{ offset: SIGNATURE.length, length: 0 }], ["ftyp"], signal);
  const { brand, compatibleBrands } = kinds.fileType.read(typeBox);
  if (brand !== "jpm " && !compatibleBrands.includes("jpm ")) {
    const reason = `this is a JPEG 2000 file of the brand "${brand.trim()}", not a JPM file`;
    throw new JpmError("damaged", `${reason}; "jpmkit build" makes one from a JP2 picture`);
  }
  for await (const found of file.topLevel(0, signal)) {
    if (found.type !== "mhdr") continue;
    const box = await file.readContents(found, signal);
    return { box, header: kinds.compoundHeader.read(box) };
  }
  throw new JpmError("damaged", "the compound image header box is missing");
}
