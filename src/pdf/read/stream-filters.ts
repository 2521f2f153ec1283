import { Inflate } from "pako";
import { concatBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { Dict, whenLoaded } from "./objects.js";
import { undoPredictor } from "./predictors.js";
import { SIMPLE_FILTERS } from "./simple-filters.js";

/** Inline images abbreviate the names of their filters. */
const FILTER_NAMES = new Map([
  ["AHx", "ASCIIHexDecode"],
  ["A85", "ASCII85Decode"],
  ["LZW", "LZWDecode"],
  ["Fl", "FlateDecode"],
  ["RL", "RunLengthDecode"],
  ["CCF", "CCITTFaxDecode"],
  ["DCT", "DCTDecode"],
]);

/** A stream with its general filters undone. `filter` names the image filter that remains, if there is one. */
interface Unfiltered {
  data: Uint8Array;
  filter?: string;
  parameters: Dict;
}

/** The zlib header and checksum are passed over, as in viewers: writers get them wrong in files that are whole. */
function inflate(data: Uint8Array, check: (size: number) => void): Uint8Array {
  if (data.length <= 2) return new Uint8Array();
  const inflater = new Inflate({ raw: true });
  const parts: Uint8Array[] = [];
  let size = 0;
  inflater.onData = (part: Uint8Array): void => {
    size += part.length;
    check(size);
    parts.push(part);
  };
  inflater.push(data.subarray(2), true);
  if (inflater.err) throw new JpmError("damaged", "a compressed stream is damaged or cut short");
  return concatBytes(parts);
}

export function filtersOf(stream: Dict): string[] {
  return stream.list("Filter").map((name) => FILTER_NAMES.get(String(name)) ?? String(name));
}

/** Undoes the filters on a stream's `stored` bytes. `check` is told how many there are so far, and may throw. */
export function unfilter(stream: Dict, stored: Uint8Array, check: (size: number) => void): Unfiltered {
  let data = stored;
  for (const [index, filter] of filtersOf(stream).entries()) {
    const stated = stream.list("DecodeParms")[index];
    const parameters = stated instanceof Dict ? stated : new Dict();
    if (filter === "Crypt") continue;
    const decode = filter === "FlateDecode" ? inflate : SIMPLE_FILTERS.get(filter);
    if (!decode) return { data, filter, parameters };
    data = undoPredictor(decode(data, check, parameters), parameters);
  }
  return { data, parameters: new Dict() };
}

/** The contents of a stream that is not a picture. Without `stored` it may throw `NotLoaded`. */
export function streamBytes(
  stream: Dict,
  limits: Partial<Limits> | undefined,
  stored = stream.stream?.held() ?? new Uint8Array(),
): Uint8Array {
  const { data, filter } = unfilter(stream, stored, (size) => checkLimit("textBytes", size, limits));
  if (filter) throw new JpmError("unsupported", `a stream uses the filter ${filter}`);
  return data;
}

/** Like `streamBytes`, for a stream that is read once and need not be held. */
export async function readStream(stream: Dict, limits: Partial<Limits> | undefined): Promise<Uint8Array> {
  const stored = (await stream.stream?.read()) ?? new Uint8Array();
  return whenLoaded(() => streamBytes(stream, limits, stored));
}
