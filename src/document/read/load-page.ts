import type { Pointer } from "../../../boxes/kinds.js";
import { crc32 } from "../../core/crc32.js";
import { checkLimit } from "../../core/limits.js";
import { type Checksummed, type CodedPage, type Layer, mapLayers, streamsOf } from "../model/coded-page.js";
import {
  expandBox,
  fragmentsIn,
  joinFragments,
  newBudget,
  type ReadBudget,
  readByFile,
  spendBytes,
  totalLength,
} from "./expand.js";
import type { JpmFile, ReadBox } from "./jpm-file.js";
import { type LayerParts, loadPart } from "./load-part.js";
import type { StoredData, StoredPage } from "./parse-page.js";

/** The codestreams in some `jp2c` or `ftbl` boxes of one file. */
async function codestreamsIn(file: JpmFile, boxes: ReadBox[], budget: ReadBudget): Promise<Uint8Array[]> {
  spendBytes(budget, totalLength(boxes.map(({ contents }) => contents)));
  const lists: Pointer[][] = [];
  let count = 0;
  for (const box of boxes) {
    const list = box.type === "ftbl" ? fragmentsIn((await expandBox(file, box, budget)).children) : [];
    count += list.length;
    checkLimit("fragments", count, budget.limits);
    lists.push(list);
  }
  const joined = await joinFragments(file, lists, budget);
  return boxes.map(({ type, contents }, index) => (type === "ftbl" ? joined[index] : contents));
}

function pointerKey({ offset, reference }: Pointer): string {
  return `${reference} ${offset}`;
}

/** Reads data with as few reads as its order in the file allows. What is pointed at twice is read once. */
async function loadData(
  file: JpmFile,
  wanted: StoredData[],
  signal?: AbortSignal,
): Promise<Map<StoredData, Uint8Array>> {
  const budget = newBudget(file, signal);
  const pointers = new Map(wanted.flatMap(({ pointer }) => (pointer ? [[pointerKey(pointer), pointer] as const] : [])));
  const fragmented = wanted.filter(({ fragments }) => fragments);
  for (const { length } of fragmented) checkLimit("textBytes", length, budget.limits);
  const [codestreams, joined] = await Promise.all([
    readByFile(file, [...pointers.values()], async (target, group) =>
      codestreamsIn(target, await target.readBoxes(group, ["jp2c", "ftbl"], signal), budget),
    ),
    joinFragments(
      file,
      fragmented.map(({ fragments = [] }) => fragments),
      budget,
    ),
  ]);
  const byPointer = new Map([...pointers.keys()].map((key, index) => [key, codestreams[index]]));
  const bytesOf = (data: StoredData): Uint8Array =>
    data.bytes ?? (data.pointer && byPointer.get(pointerKey(data.pointer))) ?? joined[fragmented.indexOf(data)];
  return new Map(wanted.map((data) => [data, bytesOf(data)]));
}

function cutsBetween(fragments: Pointer[] = []): { cuts?: number[] } {
  let position = 0;
  const cuts = fragments.slice(0, -1).map(({ length }) => {
    position += length;
    return position;
  });
  return cuts.length > 0 ? { cuts } : {};
}

/** Reads the bytes of all that a stored page, or a part of one, points at, and compares whole streams with their checksums. */
export async function loadPage(
  file: JpmFile,
  stored: StoredPage,
  signal?: AbortSignal,
  parts: LayerParts = new Map(),
): Promise<CodedPage> {
  const whole = streamsOf(stored).flatMap(({ data }) => (parts.has(data) ? [] : data));
  const partial = new Map<StoredData, Pick<Layer, "data" | "partial">>();
  const loaded = new Map<StoredData, Uint8Array>();
  async function loadWhole(wanted: StoredData[]): Promise<void> {
    for (const [data, bytes] of await loadData(file, wanted, signal)) loaded.set(data, bytes);
  }
  async function loadParts(): Promise<void> {
    const declined: StoredData[] = [];
    const budget = newBudget(file, signal);
    for (const [data, part] of parts) {
      const bytes = await loadPart(file, data, part, budget);
      if (bytes) partial.set(data, { data: bytes, partial: part });
      else declined.push(data);
    }
    await loadWhole(declined);
  }
  await Promise.all([loadWhole(whole), loadParts()]);
  const sums = new Map<Uint8Array, number>();
  function load(from: StoredData): Checksummed & { data: Uint8Array } {
    const data = loaded.get(from) as Uint8Array;
    if (from.checksum === undefined) return { data };
    if (!sums.has(data)) sums.set(data, crc32(data));
    return sums.get(data) === from.checksum ? { data } : { data, wrongChecksum: from.checksum };
  }
  const page = mapLayers(stored, (layer) => ({ ...layer, ...(partial.get(layer.data) ?? load(layer.data)) }));
  const { text } = stored;
  if (text) page.text = { ...text, ...load(text.data), ...(text.type === "xml " && cutsBetween(text.data.fragments)) };
  const sound = streamsOf(stored).filter(
    ({ data }) => loaded.has(data) && data.checksum !== undefined && !("wrongChecksum" in load(data)),
  );
  file.source.verified?.(sound.flatMap(({ data: { pointer } }) => (pointer?.reference === 0 ? [pointer] : [])));
  return page;
}
