// Where a PDF's objects are: by its cross-reference sections (ISO 32000-1, 7.5), or else by scanning the file.
import { JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { asText, type FileSyntax } from "./file-syntax.js";
import { Dict, numbersIn, Reference, type StoredValue } from "./objects.js";
import { streamBytes } from "./stream-filters.js";

/** An object's offset in the file, or the number of the object stream that holds it. */
export type Location = number | { container: number } | "free";

export interface CrossReferences {
  locations: Map<number, Location>;
  trailer: Map<string, StoredValue>;
}

/** The header and `startxref` are looked for within this many bytes of the file's ends, as junk may lie outside. */
export const [HEAD_BYTES, TAIL_BYTES] = [1024, 2 ** 16];
/** The most objects in a file (ISO 32000-1, annex C). */
const MAX_OBJECTS = 8_388_607;

const TRAILER_KEYS = ["Root", "Info", "Encrypt", "ID"];

interface Section {
  entries: [number, Location][];
  trailer: Dict;
}

function broken(): JpmError {
  return new JpmError("damaged", "the PDF's cross-reference table is broken");
}

/** Nothing can be looked up before the sections are read, so their entries must be direct. */
function isDirect(value: StoredValue): boolean {
  if (value instanceof Dict) return [...value.entries.values()].every(isDirect);
  return Array.isArray(value) ? value.every(isDirect) : !(value instanceof Reference);
}

async function readTable(syntax: FileSyntax, offset: number, base: number): Promise<Section> {
  const end = await syntax.search(/trailer/, offset);
  if (!end) throw broken();
  checkLimit("textBytes", end.offset - offset, syntax.limits);
  const entries: Section["entries"] = [];
  let number = 0;
  const rows = asText(await syntax.bytes(offset, end.offset - offset)).matchAll(/\b(\d+)\s+\d+\s*([nf])?/g);
  for (const [, first, kind] of rows) {
    if (kind) entries.push([number++, kind === "n" && Number(first) > 0 ? base + Number(first) : "free"]);
    else number = Number(first);
  }
  const [trailer] = (await syntax.valuesAt(end.offset + end.text.length)).values;
  if (!(trailer instanceof Dict)) throw broken();
  return { entries, trailer };
}

async function readXrefStream(syntax: FileSyntax, offset: number, base: number): Promise<Section> {
  const { value: trailer, dataOffset } = (await syntax.objectAt(offset)) ?? {};
  if (!(trailer instanceof Dict) || dataOffset === undefined) throw broken();
  if (!["W", "Index", "Size", "Filter", "DecodeParms"].every((key) => isDirect(trailer.entries.get(key)))) {
    throw broken();
  }
  const widths = trailer.numbers("W");
  const rowBytes = widths[0] + widths[1] + widths[2];
  if (!(rowBytes > 0) || !widths.every((width) => Number.isInteger(width) && width >= 0 && width <= 8)) throw broken();
  const data = streamBytes(trailer, syntax.limits, await syntax.streamData(dataOffset, trailer.entries.get("Length")));
  const field = (at: number, width: number): number =>
    data.subarray(at, at + width).reduce((value, byte) => value * 256 + byte, 0);
  const ranges = numbersIn(trailer.get("Index") ?? [0, trailer.number("Size")]);
  const entries: Section["entries"] = [];
  for (let range = 0, at = 0; range + 1 < ranges.length; range += 2) {
    for (let index = 0; index < ranges[range + 1]; index++, at += rowBytes) {
      if (at + rowBytes > data.length || entries.length > MAX_OBJECTS) throw broken();
      const [type, place] = [widths[0] ? field(at, widths[0]) : 1, field(at + widths[0], widths[1])];
      entries.push([ranges[range] + index, type === 1 ? base + place : type === 2 ? { container: place } : "free"]);
    }
  }
  return { entries, trailer };
}

async function readSection(syntax: FileSyntax, offset: number, base: number): Promise<Section> {
  const isTable = /^\s*xref/.test(asText(await syntax.bytes(offset, 32)));
  if (!isTable) return readXrefStream(syntax, offset, base);
  const table = await readTable(syntax, offset, base);
  const hidden = table.trailer.entries.get("XRefStm");
  if (typeof hidden !== "number") return table;
  // A hybrid file's table calls the objects in its stream free, so that old readers pass over them (7.5.8.4).
  const { entries } = await readXrefStream(syntax, base + hidden, base);
  const used = table.entries.filter(([, location]) => location !== "free");
  return { ...table, entries: [...used, ...entries, ...table.entries] };
}

export async function readTail(syntax: FileSyntax): Promise<string> {
  return asText(await syntax.bytes(Math.max(0, syntax.source.size - TAIL_BYTES), TAIL_BYTES));
}

/** Follows the sections from the latest update back. The first to name an object counts. */
export async function readCrossReferences(syntax: FileSyntax): Promise<CrossReferences> {
  // Offsets count from the header.
  const base = Math.max(0, asText(await syntax.bytes(0, HEAD_BYTES)).indexOf("%PDF-"));
  const last = [...(await readTail(syntax)).matchAll(/startxref\s+(\d+)/g)].at(-1);
  if (!last) throw broken();
  const found: CrossReferences = { locations: new Map(), trailer: new Map() };
  const seen = new Set<number>();
  for (let offset: StoredValue = Number(last[1]); offset !== undefined; ) {
    if (typeof offset !== "number" || seen.has(offset)) throw broken();
    seen.add(offset);
    const { entries, trailer } = await readSection(syntax, base + offset, base);
    for (const [number, location] of entries) if (!found.locations.has(number)) found.locations.set(number, location);
    if (found.locations.size > MAX_OBJECTS) throw broken();
    for (const key of TRAILER_KEYS) found.trailer.set(key, found.trailer.get(key) ?? trailer.entries.get(key));
    offset = trailer.entries.get("Prev") || undefined;
  }
  return found;
}

export interface ScannedFile extends CrossReferences {
  /** The numbers of the object streams, in the file's order. Their objects are not among `locations`. */
  containers: number[];
  /** The number of the last catalog, for a file that has lost its trailer. */
  catalog?: number;
}

/** Finds the objects by reading the file from front to back. The last copy of each counts. */
export async function scanFile(syntax: FileSyntax): Promise<ScannedFile> {
  const found: ScannedFile = { locations: new Map(), trailer: new Map(), containers: [] };
  const addTrailer = (trailer: StoredValue): void => {
    if (!(trailer instanceof Dict)) return;
    for (const key of TRAILER_KEYS) if (trailer.has(key)) found.trailer.set(key, trailer.entries.get(key));
  };
  for (let at = 0; ; ) {
    const next = await syntax.search(/\d{1,10}\s{1,8}\d{1,5}\s{0,8}obj|trailer/, at);
    if (!next) return found;
    at = next.offset + next.text.length;
    if (next.text === "trailer") addTrailer((await syntax.valuesAt(at)).values[0]);
    const object = await syntax.objectAt(next.offset);
    if (!object) continue;
    const { number, value, dataOffset } = object;
    found.locations.set(number, next.offset);
    if (value instanceof Dict && value.entries.get("Type") === "Catalog") found.catalog = number;
    if (dataOffset === undefined || !(value instanceof Dict)) continue;
    if (value.entries.get("Type") === "XRef") addTrailer(value);
    if (value.entries.get("Type") === "ObjStm") found.containers.push(number);
    // The data is passed over, since an attached PDF has objects of its own.
    const length = await syntax.streamLength(dataOffset, value.entries.get("Length"));
    if (length === undefined) return found;
    at = dataOffset + length;
  }
}
