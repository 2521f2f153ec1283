// Mends what the reader tolerates and the writer must not repeat.
import { shapeOf } from "../format/stream-shape.js";
import { type CodedPage, type Layer, layersOf, mapLayers } from "../model/coded-page.js";

/** The layer with its JPEG 2000 codestream's depths, which are the true ones where the header disagrees. */
export async function withTrueDepths(layer: Layer): Promise<Layer> {
  if (layer.coder !== "jpeg2000") return layer;
  const { components } = await shapeOf(layer);
  if (components.length !== layer.components.length || components.some(({ depth }) => depth > 16)) return layer;
  const isNowGrey = layer.colourSpace.kind === "bilevel" && components[0].depth > 1 && layer.components[0].depth === 1;
  return { ...layer, components, ...(isNowGrey && { colourSpace: { kind: "grey" } }) };
}

/** The page with true depths, and with IDs that count 1, 2, 3 in drawing order. */
export async function tidyPage(page: CodedPage): Promise<CodedPage> {
  const mended = new Map<Layer, Layer>();
  for (const layer of layersOf(page)) mended.set(layer, await withTrueDepths(layer));
  const tidy = { ...mapLayers(page, (layer) => mended.get(layer) ?? layer), text: page.text };
  if (tidy.thumbnail) tidy.thumbnail.id = 0;
  for (const [index, layoutObject] of tidy.layoutObjects.entries()) layoutObject.id = index + 1;
  return tidy;
}
