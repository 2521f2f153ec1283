// A layer's description, between the model and a JP2 header box.
import type { Box } from "../../../boxes/box.js";
import * as kinds from "../../../boxes/kinds.js";
import { CODERS } from "../../codecs/codec.js";
import { JpmError } from "../../core/error.js";
import type { ColourModel } from "../../raster/colour-space.js";
import type { Layer } from "../model/coded-page.js";
import { type BoxNode, child, damagedAt, requiredChild } from "./box-node.js";
import {
  bitsOf,
  checkDepths,
  colourBox,
  formatOf,
  readColourSpace,
  readFormats,
  writeFormats,
} from "./colour-boxes.js";
import { checkKept, keptBoxes, withMetadata } from "./label-boxes.js";
import { readResolution, resolutionBoxes } from "./resolution.js";

/** All that describes a layer, without its codestream. */
export type LayerHeader = Omit<Layer, "data">;
type Channels = Pick<ColourModel, "palette" | "channelSources" | "channelDefinitions">;

/** How many channels the components give, once the palette is applied. */
export function channelCount({ components, palette, channelSources }: ColourModel): number {
  return channelSources?.length ?? palette?.columns.length ?? components.length;
}

function readChannels(header: BoxNode): Channels {
  const channels: Channels = {};
  const palette = child(header, kinds.palette);
  if (palette) {
    const { bits, rows } = kinds.palette.read(palette);
    if (bits.length === 0 || rows.length === 0) throw damagedAt(palette, "the palette is empty");
    channels.palette = { columns: checkDepths(palette, bits.map(formatOf)), rows };
  }
  const mapping = child(header, kinds.componentMapping);
  if (mapping) {
    channels.channelSources = kinds.componentMapping
      .read(mapping)
      .channels.map(({ component, usesPalette, column }) => ({
        component,
        ...(usesPalette && { paletteColumn: column }),
      }));
  }
  const definition = child(header, kinds.channelDefinition);
  if (definition) channels.channelDefinitions = kinds.channelDefinition.read(definition).channels;
  return channels;
}

export function readLayerHeader(node: BoxNode): LayerHeader {
  const imageHeader = requiredChild(node, kinds.imageHeader);
  const { width, height, components, bits, coder, colourUnknown } = kinds.imageHeader.read(imageHeader);
  if (!CODERS[coder]) throw damagedAt(imageHeader, `the standard has no coder ${coder}`);
  if (width === 0 || height === 0) throw damagedAt(imageHeader, `a layer cannot be ${width} × ${height} pixels`);
  const { colourSpace, others } = readColourSpace(node);
  return {
    coder: CODERS[coder],
    width,
    height,
    components: readFormats(node, components, bits),
    colourSpace,
    ...readChannels(node),
    ...readResolution(child(node, kinds.resolution)?.children),
    ...(colourUnknown && { colourIsGuessed: true }),
    ...withMetadata([...others.map(({ type, contents }) => ({ type, contents })), ...keptBoxes(node.children)]),
  };
}

function channelBoxes({ palette, channelSources, channelDefinitions }: Channels): Box[] {
  const boxes: Box[] = [];
  if (palette) {
    const { columns, rows } = palette;
    boxes.push(kinds.palette.make({ rowCount: rows.length, bits: columns.map(bitsOf), rows }));
  }
  const sources = channelSources ?? palette?.columns.map((_, paletteColumn) => ({ component: 0, paletteColumn }));
  if (sources) {
    const channels = sources.map(({ component, paletteColumn }) => ({
      component,
      usesPalette: paletteColumn === undefined ? 0 : 1,
      column: paletteColumn ?? 0,
    }));
    boxes.push(kinds.componentMapping.make({ channels }));
  }
  if (channelDefinitions) boxes.push(kinds.channelDefinition.make({ channels: channelDefinitions }));
  return boxes;
}

export function layerHeaderBox(layer: LayerHeader): Box {
  const { width, height, components, colourSpace, metadata = [] } = layer;
  if (!CODERS.includes(layer.coder)) throw new JpmError("usage", `there is no coder "${layer.coder}"`);
  if (!(width >= 1 && height >= 1)) throw new JpmError("usage", `a layer cannot be ${width} × ${height} pixels`);
  const { bits, boxes: depths } = writeFormats(components);
  const otherColours = metadata.filter(({ type }) => type === "colr");
  const header = kinds.imageHeader.make({
    height,
    width,
    components: components.length,
    bits,
    coder: CODERS.indexOf(layer.coder),
    colourUnknown: layer.colourIsGuessed || colourSpace.kind === "unknown" ? 1 : 0,
    hasRights: 0,
  });
  // A guess goes last, so that a reader who understands one of the others uses that.
  const colour = colourBox(colourSpace, channelCount(layer));
  return kinds.jp2Header.make({
    children: [
      header,
      ...depths,
      ...(colourSpace.kind === "unknown" ? [...otherColours, colour] : [colour, ...otherColours]),
      ...channelBoxes(layer),
      ...resolutionBoxes(layer.resolution),
      ...checkKept(metadata.filter(({ type }) => type !== "colr")),
    ],
  });
}
