import { encodedLength } from "../../../boxes/box.js";
import { toHex } from "../../core/bytes.js";
import { mapOrdered } from "../../core/map-ordered.js";
import { type LayerHeader, layerHeaderBox } from "../format/layer-header.js";
import { layersOf } from "../model/coded-page.js";
import { pageNumbers } from "../model/outline.js";
import type { DocumentReader } from "../read/reader.js";

/** A shared data box adds this many bytes to its header, and a reference to it takes as many. */
const OVERHEAD = 10;
/** Shared headers lie before the index, and with the index of 1,000 pages must fit in the first read. */
const MAX_BYTES = 12_000;

/** Finds the layer headers that are worth storing once. It reads the page boxes, and no picture. */
export async function commonHeaders(reader: DocumentReader): Promise<LayerHeader[]> {
  const tally = new Map<string, { header: LayerHeader; length: number; saved: number }>();
  for await (const { layout } of mapOrdered(pageNumbers(reader.entries.length), 4, (number) => reader.page(number))) {
    for (const { data: _data, ...header } of layersOf(layout)) {
      const box = layerHeaderBox(header);
      const length = encodedLength([box]) + OVERHEAD;
      if (length > MAX_BYTES) continue;
      const key = toHex(box.contents);
      const entry = tally.get(key) ?? { header, length, saved: -length };
      entry.saved += length - 2 * OVERHEAD;
      tally.set(key, entry);
    }
  }
  let room = MAX_BYTES;
  return [...tally.values()]
    .filter(({ saved }) => saved > 0)
    .sort((a, b) => b.saved - a.saved)
    .flatMap(({ header, length }) => {
      if (length > room) return [];
      room -= length;
      return header;
    });
}
