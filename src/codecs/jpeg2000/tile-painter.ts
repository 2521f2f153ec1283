// Puts the decoded rows of a tile's components together as interleaved samples.
import type { Samples } from "../../raster/raster.js";
import { type Bounds, heightOf, isEmpty, widthOf } from "./bounds.js";
import { damaged } from "./parameters.js";
import { Synthesis, type TileComponent } from "./synthesis.js";
import { type Address, type DecoderKernel, rowBytesFor, rowsPerCopy, type WaveletArena } from "./wavelet-arena.js";

/** The picture being made. `bounds` place it on the reference grid, halved `reduction` times. */
interface OutputImage {
  samples: Samples;
  bounds: Bounds;
  reduction: number;
}

interface ComponentRows {
  component: TileComponent;
  /** The component's samples that are needed. */
  window: Bounds;
  source: Address;
  /** The latest row, and its number. */
  row: Address;
  y: number;
}

/** The sample that covers a place on the grid, or the nearest one from `first` up to `end`. */
function sampleAt(place: number, spacing: number, first: number, end: number): number {
  return Math.min(Math.max(Math.floor(place / spacing), first), end - 1);
}

function openChannel(
  synthesis: Synthesis,
  source: Address,
  component: TileComponent,
  area: Bounds,
  reduction: number,
): ComponentRows {
  const { dx, dy, coding, resolutions } = component;
  const { bounds } = resolutions[coding.levels - reduction];
  const [x0, x1] = [area.x0, area.x1 - 1].map((x) => sampleAt(x, dx, bounds.x0, bounds.x1));
  const [y0, y1] = [area.y0, area.y1 - 1].map((y) => sampleAt(y, dy, bounds.y0, bounds.y1));
  const window = isEmpty(bounds) ? { x0: 0, y0: 0, x1: 0, y1: 0 } : { x0, y0, x1: x1 + 1, y1: y1 + 1 };
  if (!isEmpty(window)) synthesis.connect(source, component, coding.levels - reduction, window);
  return { component, window, source, row: 0, y: window.y0 - 1 };
}

function checkColourTransform([first, ...others]: TileComponent[]): void {
  const fits = ({ dx, dy, coding }: TileComponent): boolean =>
    dx === first.dx && dy === first.dy && coding.reversible === first.coding.reversible;
  if (!others.slice(0, 2).every(fits)) throw damaged("has a colour transform over components that do not match");
}

/** Interleaves one row of any component, repeating subsampled ones and stretching shallower ones. */
function spreadRow(source: Int32Array, channel: ComponentRows, area: Bounds, samples: Samples, start: number): void {
  const { component, window } = channel;
  const { data, components } = samples;
  if (component.dx === 1 && component.depth === samples.depth) {
    for (let i = 0, to = start; i < source.length; i++, to += components) data[to] = source[i];
    return;
  }
  const stretch = (2 ** samples.depth - 1) / (2 ** component.depth - 1);
  for (let x = area.x0, to = start; x < area.x1; x++, to += components) {
    data[to] = Math.round(source[sampleAt(x, component.dx, window.x0, window.x1) - window.x0] * stretch);
  }
}

function startOf({ samples, bounds }: OutputImage, x: number, y: number): number {
  return ((y - bounds.y0) * samples.width + x - bounds.x0) * samples.components;
}

/** Paints components of any number, spacing and depth. */
function paintSamples(
  arena: WaveletArena<DecoderKernel>,
  channels: ComponentRows[],
  isTransformed: boolean,
  area: Bounds,
  image: OutputImage,
): void {
  const { kernel } = arena;
  const rowBytes = rowBytesFor(widthOf(area));
  const finished = arena.allocateRows(widthOf(area), channels.length);
  for (let y = area.y0; y < area.y1; y++) {
    for (const channel of channels) {
      const wanted = sampleAt(y, channel.component.dy, channel.window.y0, channel.window.y1);
      for (; channel.y < wanted; channel.y++) channel.row = kernel.nextRow(channel.source);
    }
    if (isTransformed) {
      const [{ row, window, component }, blue, red] = channels;
      kernel.toRgb(component.coding.reversible, row, blue.row, red.row, finished, rowBytes, widthOf(window));
    }
    for (const [index, channel] of channels.entries()) {
      const { component, window, row } = channel;
      if (isEmpty(window)) continue;
      const own = finished + index * rowBytes;
      const source = isTransformed && index < 3 ? own : row;
      kernel.toSamples(component.coding.reversible, source, own, widthOf(window), component.depth);
      const samples = arena.words.subarray(own / 4, own / 4 + widthOf(window));
      spreadRow(samples, channel, area, image.samples, startOf(image, area.x0, y) + index);
    }
  }
}

/** Paints one or three components that are alike, have a sample at every place, and are no deeper than a byte. */
function paintBytes(
  arena: WaveletArena<DecoderKernel>,
  [{ component, source }]: ComponentRows[],
  isTransformed: boolean,
  area: Bounds,
  image: OutputImage,
): void {
  const { components, depth, data } = image.samples;
  const { reversible } = component.coding;
  const width = widthOf(area);
  const [rowBytes, packedBytes] = [rowBytesFor(width), width * components];
  const most = Math.min(rowsPerCopy(packedBytes), heightOf(area));
  const scratch = arena.allocateRows(width, components);
  const packed = arena.allocate(most * packedBytes);
  for (let y = area.y0; y < area.y1; y += most) {
    const rows = Math.min(most, area.y1 - y);
    arena.kernel.paintRows(
      reversible,
      isTransformed,
      source,
      components,
      depth,
      width,
      rows,
      scratch,
      rowBytes,
      packed,
    );
    // Rows as wide as the picture's follow each other there too.
    const [pieces, length] = width === image.samples.width ? [1, rows * packedBytes] : [rows, packedBytes];
    for (let i = 0, from = packed; i < pieces; i++, from += length) {
      data.set(arena.bytes.subarray(from, from + length), startOf(image, area.x0, y + i));
    }
  }
}

/** Decodes the part `area` of a tile onto the canvas. */
export function paintTile(
  arena: WaveletArena<DecoderKernel>,
  components: TileComponent[],
  transformsColour: boolean,
  area: Bounds,
  image: OutputImage,
): void {
  const count = components.length;
  const isTransformed = transformsColour && count >= 3;
  if (isTransformed) checkColourTransform(components);
  const synthesis = new Synthesis(arena);
  const sources = arena.allocateBands(count);
  const channels = components.map((component, index) =>
    openChannel(synthesis, sources[index], component, area, image.reduction),
  );
  const isAlike = ({ dx, dy, depth, coding }: TileComponent): boolean =>
    dx * dy === 1 && depth === image.samples.depth && coding.reversible === components[0].coding.reversible;
  const isPlain = (count === 1 || count === 3) && image.samples.depth <= 8 && components.every(isAlike);
  (isPlain ? paintBytes : paintSamples)(arena, channels, isTransformed, area, image);
}
