import { parseBoxHeader } from "../../../boxes/box.js";
import { failToLoad, hasCode } from "../../core/error.js";
import type { Layer, LayerPart } from "../model/coded-page.js";
import { type ReadBudget, spendBytes } from "./expand.js";
import type { JpmFile } from "./jpm-file.js";
import type { StoredData } from "./parse-page.js";
import { isHttp } from "./references.js";

/** The layers of which a part will do. */
export type LayerParts = ReadonlyMap<StoredData, LayerPart>;

/** A smaller layer comes sooner whole, with the page's others, than in the several requests that a part takes. */
const MIN_LAYER_BYTES = 128_000;
/** The first read of a layer, which holds its headers and its coarsest levels. */
const FIRST_BYTES = 16_000;

/** Whether it can pay to fetch only a part of a layer. A local one is read whole, and so has its checksum compared. */
export function mayLoadPart(file: JpmFile, { coder, data }: Layer<StoredData>): boolean {
  const isRemote = isHttp(file.source.url ?? "") || Boolean(data.pointer?.reference);
  return coder === "jpeg2000" && data.length >= MIN_LAYER_BYTES && isRemote;
}

/**
 * A codestream that decodes to the layer's pixels within `part`, or `undefined` if the layer is to be read whole.
 * That includes a damaged one, whose fault is then reported as it is anywhere else.
 */
export async function loadPart(
  from: JpmFile,
  { pointer }: StoredData,
  part: LayerPart,
  budget: ReadBudget,
): Promise<Uint8Array | undefined> {
  if (!pointer) return undefined;
  const file = await from.follow(pointer.reference);
  if (!isHttp(file.source.url ?? "")) return undefined;
  const { signal, limits } = budget;
  try {
    const [first, { fetchPart }] = await Promise.all([
      file.readRange(pointer.offset, FIRST_BYTES, signal),
      import("../../codecs/jpeg2000/fetch-part.js").catch(failToLoad),
    ]);
    const { type, length, headerLength } = parseBoxHeader(first, pointer.offset, file.source.size - pointer.offset);
    if (type !== "jp2c" || length < MIN_LAYER_BYTES) return undefined;
    spendBytes(budget, length);
    const read = (offset: number, count: number): Promise<Uint8Array> =>
      file.readRange(pointer.offset + headerLength + offset, count, signal);
    return await fetchPart({ length: length - headerLength, start: first.subarray(headerLength), read }, part, limits);
  } catch (error) {
    if (hasCode(error, "damaged", "unsupported", "limit")) return undefined;
    throw error;
  }
}
