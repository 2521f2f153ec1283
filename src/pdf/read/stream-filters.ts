import { decodePDFRawStream, PDFContext, PDFRawStream } from "@cantoo/pdf-lib";
import { Inflate } from "pako";
import { concatBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { Dict } from "./objects.js";
import { undoPredictor } from "./predictors.js";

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
const SIMPLE_FILTERS = ["ASCIIHexDecode", "ASCII85Decode", "LZWDecode", "RunLengthDecode"];

/** A stream with its general filters undone. `filter` names the image filter that remains, if there is one. */
interface Unfiltered {
  data: Uint8Array;
  filter?: string;
  parameters: Dict;
}

/** Collects a filter's output, and stops it at the limit. */
class FilterOutput {
  readonly parts: Uint8Array[] = [];
  private size = 0;

  constructor(private readonly check: (size: number) => void) {}

  add(part: Uint8Array): void {
    this.size += part.length;
    this.check(this.size);
    this.parts.push(part);
  }
}

/** The zlib header and checksum are passed over, as in viewers: writers get them wrong in files that are whole. */
function inflate(data: Uint8Array, output: FilterOutput): void {
  if (data.length <= 2) return;
  const inflater = new Inflate({ raw: true });
  inflater.onData = (part: Uint8Array) => output.add(part);
  inflater.push(data.subarray(2), true);
  if (inflater.err) throw new JpmError("damaged", "a compressed stream is damaged or cut short");
}

function decodeSimple(data: Uint8Array, Filter: string, parameters: Dict, output: FilterOutput): void {
  const dict = PDFContext.create().obj({ Filter, DecodeParms: { EarlyChange: parameters.number("EarlyChange") ?? 1 } });
  const stream = decodePDFRawStream(PDFRawStream.of(dict, data));
  // These decoders of pdf-lib's throw nothing on bad data, so there is no failure to map.
  for (let part = stream.getBytes(65536); part.length > 0; part = stream.getBytes(65536)) {
    output.add(new Uint8Array(part));
  }
}

/** `check` is told how many bytes there are so far, and throws when they are too many. */
export function unfilter(stream: Dict, check: (size: number) => void): Unfiltered {
  let data = stream.data ?? new Uint8Array();
  for (const [index, name] of stream.list("Filter").entries()) {
    const filter = FILTER_NAMES.get(String(name)) ?? String(name);
    const stated = stream.list("DecodeParms")[index];
    const parameters = stated instanceof Dict ? stated : new Dict();
    const output = new FilterOutput(check);
    if (filter === "Crypt") continue;
    if (filter === "FlateDecode") inflate(data, output);
    else if (SIMPLE_FILTERS.includes(filter)) decodeSimple(data, filter, parameters, output);
    else return { data, filter, parameters };
    data = undoPredictor(concatBytes(output.parts), parameters);
  }
  return { data, parameters: new Dict() };
}

/** The contents of a stream that is not a picture. */
export function streamBytes(stream: Dict, limits: Partial<Limits> | undefined): Uint8Array {
  const { data, filter } = unfilter(stream, (size) => checkLimit("textBytes", size, limits));
  if (filter) throw new JpmError("unsupported", `a stream uses the filter ${filter}`);
  return data;
}
