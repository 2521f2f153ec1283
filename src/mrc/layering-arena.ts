// The memory of the layering kernels, and the images in it. The build writes the kernels' interface and the layouts
// of their structs from assembly/layering.ts.
import { Arena, arenaLender } from "../core/arena.js";
import { JpmError } from "../core/error.js";
import { kernelFactory, WASM_PAGE } from "../core/wasm.js";
import type { Bitmap, Pixels, Rectangle } from "../raster/raster.js";
import type { Address, Exports, layouts, Structs } from "./generated/layering.js";
import type { PixelSize } from "./rectangles.js";

/** A struct's fields, with the address by which kernels are given it. */
type Stored<Name extends keyof Structs> = Structs[Name] & { header: Address<Name> };

/** An image of one byte a pixel, with padding all round. A mask has 0 or 255 in each pixel. */
export type PaddedPlane = Stored<"PaddedPlane">;
/** An image of four floats a cell: red, green, blue and a weight. */
export type ColourGrid = Stored<"ColourGrid">;
type MemoryBlock = Stored<"MemoryBlock">;

/** An arena that has grown past this is dropped after its page, unless the next page follows at once. */
const MAX_KEPT_BYTES = 256e6;
/** That page may take this long to read. Fresh memory would cost it a tenth of its time in page faults. */
const GRACE_MS = 1500;
/** A scan is copied in by strips, so that it is never in the memory twice. */
const STRIP_ROWS = 64;

/** An instance of the layering kernels, with its memory. A view of that memory lasts until the next allocation. */
export class LayeringArena extends Arena {
  /** The pixels that kernels may read beyond each side of a plane. */
  readonly padding: number;

  constructor(
    readonly kernels: Exports,
    readonly structs: typeof layouts,
  ) {
    super(kernels.memory, {
      base: WASM_PAGE,
      tooLarge: () => new JpmError("limit", "the page is too large to layer; use --mode photo or --mode lossless"),
    });
    this.padding = kernels.PADDING.value;
  }

  bytesAt(at: number, length: number): Uint8Array {
    return new Uint8Array(this.kernels.memory.buffer, at, length);
  }

  wordsAt(at: number, length: number): Uint32Array {
    return new Uint32Array(this.kernels.memory.buffer, at, length);
  }

  floatsAt(at: number, length: number): Float32Array {
    return new Float32Array(this.kernels.memory.buffer, at, length);
  }

  /** Writes a struct, and returns its address. */
  struct<Name extends keyof Structs>(name: Name, fields: Structs[Name]): Address<Name> {
    const layout = this.structs[name];
    const at = this.allocate(layout.bytes);
    layout.write(new DataView(this.kernels.memory.buffer), at, fields);
    return at as Address<Name>;
  }

  private store<Name extends keyof Structs>(name: Name, fields: Structs[Name]): Stored<Name> {
    // A copy by spreading would get a hidden class of its own, and V8 would compile every loop over planes again.
    return Object.assign(fields, { header: this.struct(name, fields) });
  }

  /** Allocates a block, which is not cleared. */
  block(bytes: number): MemoryBlock {
    return this.store("MemoryBlock", { origin: this.allocate(bytes), bytes });
  }

  /** Copies `values` into a new block. */
  put(values: Uint8Array | Uint32Array | Float32Array): MemoryBlock {
    const block = this.block(values.byteLength);
    this.bytesAt(block.origin, block.bytes).set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    return block;
  }

  /** Allocates a plane, which is not cleared. */
  plane({ width, height }: PixelSize): PaddedPlane {
    const { padding } = this;
    const stride = 16 * Math.ceil(width / 16) + 2 * padding;
    const origin = this.allocate(stride * (height + 2 * padding)) + padding * stride + padding;
    return this.store("PaddedPlane", { origin, width, height, stride });
  }

  /** Allocates a grid, which is not cleared. */
  grid({ width, height }: PixelSize): ColourGrid {
    return this.store("ColourGrid", { origin: this.allocate(16 * width * height), width, height });
  }

  /** Returns a view of all of a plane's bytes, with its padding. */
  contents({ origin, stride, height }: PaddedPlane): Uint8Array {
    return this.bytesAt(origin - this.padding * stride - this.padding, stride * (height + 2 * this.padding));
  }

  fill(plane: PaddedPlane, { x, y, width, height }: Rectangle, value: number): void {
    this.kernels.fill(plane.header, x, y, width, height, value);
  }

  clearPadding(plane: PaddedPlane): void {
    const { width, height, stride } = plane;
    const bytes = this.contents(plane);
    bytes.fill(0, 0, this.padding * stride + this.padding).fill(0, (this.padding + height) * stride);
    this.fill(plane, { x: width, y: 0, width: stride - width, height }, 0);
  }

  /** Copies a grey or RGB scan into one plane for each channel. */
  load({ width, height, channels, data }: Pixels): PaddedPlane[] {
    const planes = Array.from({ length: channels }, () => this.plane({ width, height }));
    const rowBytes = width * channels;
    const [red, green, blue] = planes.map((plane) => plane.header);
    for (let y = 0; y < height; y += STRIP_ROWS) {
      const rows = Math.min(STRIP_ROWS, height - y);
      this.scoped(() => {
        const strip = this.put(data.subarray(y * rowBytes, (y + rows) * rowBytes)).header;
        if (channels === 1) this.kernels.loadGrey(strip, y, rows, red);
        else this.kernels.splitChannels(strip, y, rows, red, green, blue);
      });
    }
    for (const plane of planes) this.kernels.extend(plane.header);
    return planes;
  }

  /** Copies a mask out as a bitmap. */
  bitmap({ header, width, height }: PaddedPlane): Bitmap {
    const stride = Math.ceil(width / 8);
    return this.scoped(() => {
      const packed = this.block(stride * height);
      this.kernels.pack(header, packed.header);
      return { kind: "bitmap", width, height, stride, data: this.bytesAt(packed.origin, packed.bytes).slice() };
    });
  }
}

let createKernels: (() => Promise<Exports>) | undefined;

/** Lends an empty arena to `work`, which must not keep it. */
export const withLayeringArena = arenaLender(
  async (): Promise<LayeringArena> => {
    const generated = await import("./generated/layering.js");
    createKernels ??= kernelFactory<Exports>(generated.wasm);
    return new LayeringArena(await createKernels(), generated.layouts);
  },
  MAX_KEPT_BYTES,
  GRACE_MS,
);
