// Puts the decoded rows of a tile's components together as interleaved samples.
import type { Samples } from "../../raster/raster.js";
import { type Bounds, isEmpty, widthOf } from "./bounds.js";
import { damaged } from "./parameters.js";
import { type RowSource, Synthesis, type TileComponent } from "./synthesis.js";
import { type Address, type DecoderKernel, rowBytesFor, type WaveletArena } from "./wavelet-arena.js";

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
  next: RowSource;
  /** The latest row, and its number. */
  row: Address;
  y: number;
}

/** The sample that covers a place on the grid, or the nearest one from `first` up to `end`. */
function sampleAt(place: number, spacing: number, first: number, end: number): number {
  return Math.min(Math.max(Math.floor(place / spacing), first), end - 1);
}

function openChannel(synthesis: Synthesis, component: TileComponent, area: Bounds, reduction: number): ComponentRows {
  const { dx, dy, coding, resolutions } = component;
  const { bounds } = resolutions[coding.levels - reduction];
  const [x0, x1] = [area.x0, area.x1 - 1].map((x) => sampleAt(x, dx, bounds.x0, bounds.x1));
  const [y0, y1] = [area.y0, area.y1 - 1].map((y) => sampleAt(y, dy, bounds.y0, bounds.y1));
  const window = isEmpty(bounds) ? { x0: 0, y0: 0, x1: 0, y1: 0 } : { x0, y0, x1: x1 + 1, y1: y1 + 1 };
  const next = isEmpty(window) ? () => 0 : synthesis.rows(component, coding.levels - reduction, window);
  return { component, window, next, row: 0, y: window.y0 - 1 };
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

/** Decodes the part `area` of a tile onto the canvas. */
export function paintTile(
  arena: WaveletArena<DecoderKernel>,
  components: TileComponent[],
  transformsColour: boolean,
  area: Bounds,
  { samples, bounds, reduction }: OutputImage,
): void {
  const { kernel } = arena;
  const count = components.length;
  const transformed = transformsColour && count >= 3 ? 3 : 0;
  if (transformed) checkColourTransform(components);
  const synthesis = new Synthesis(arena);
  const channels = components.map((component) => openChannel(synthesis, component, area, reduction));
  const width = widthOf(area);
  const rowBytes = rowBytesFor(width);
  const finished = arena.allocateRows(width, count);
  const packed = arena.allocateRows(width);
  const isPlain = (count === 1 || count === 3) && components.every(({ dx, dy, depth }) => dx * dy === 1 && depth <= 8);
  const packsBytes = isPlain && components.every(({ depth }) => depth === samples.depth);

  for (let y = area.y0; y < area.y1; y++) {
    for (const channel of channels) {
      const wanted = sampleAt(y, channel.component.dy, channel.window.y0, channel.window.y1);
      for (; channel.y < wanted; channel.y++) channel.row = channel.next();
    }
    if (transformed) {
      const [{ row, window, component }, blue, red] = channels;
      kernel.toRgb(component.coding.reversible, row, blue.row, red.row, finished, rowBytes, widthOf(window));
    }
    const start = ((y - bounds.y0) * samples.width + area.x0 - bounds.x0) * count;
    for (let index = 0; index < count; index++) {
      const { component, window, row } = channels[index];
      const own = finished + index * rowBytes;
      const source = index < transformed ? own : row;
      kernel.toSamples(component.coding.reversible, source, own, widthOf(window), component.depth);
      if (packsBytes || isEmpty(window)) continue;
      spreadRow(
        arena.words.subarray(own / 4, own / 4 + widthOf(window)),
        channels[index],
        area,
        samples,
        start + index,
      );
    }
    if (packsBytes) {
      kernel.packBytes(finished, rowBytes, count, packed, width);
      samples.data.set(arena.bytes.subarray(packed, packed + width * count), start);
    }
  }
}
