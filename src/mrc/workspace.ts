import { JpmError } from "../core/error.js";
import { kernelFactory, WASM_PAGE } from "../core/wasm.js";
import type { Bitmap, Pixels, Rectangle } from "../raster/raster.js";

/** The exports of assembly/layering.ts. Planes and grids are passed by the address of their header. */
type KernelName =
  | "accumulate"
  | "blur"
  | "bothReach"
  | "clearWhere"
  | "countContexts"
  | "dilate"
  | "distanceFromGround"
  | "eraseMark"
  | "erode"
  | "extend"
  | "fillFrom"
  | "findDots"
  | "findSlopes"
  | "halve"
  | "invert"
  | "measureMarks"
  | "pack"
  | "periodicity"
  | "raise"
  | "reconstruct"
  | "reduceToPeaks"
  | "relax"
  | "restore"
  | "select"
  | "shrinkDetails"
  | "smoothOutlines"
  | "splitChannels"
  | "storeColours"
  | "sumBlocks"
  | "threshold"
  | "transform";

type Kernels = Record<KernelName, (...values: number[]) => number> & { memory: WebAssembly.Memory };

export interface Size {
  width: number;
  height: number;
}

/** Four floats a cell: red, green, blue and a weight. */
export interface Grid extends Size {
  header: number;
  origin: number;
}

/** One byte a pixel, with a margin all round. A mask has 0 or 255 in each. */
export interface Plane extends Grid {
  stride: number;
}

const MARGIN = 16;
/** Kernels read and write whole vectors, so every allocation has this many bytes to spare. */
const SLACK = 64;
/** A workspace that has grown past this is dropped after its page, which is the only way to give the memory back. */
const KEPT_BYTES = 256e6;
const STRIP_ROWS = 64;

/** The kernels' memory, used as a stack. */
export class Workspace {
  private top: number = WASM_PAGE;

  constructor(readonly kernels: Kernels) {}

  /** Not cleared. Views of the memory do not outlive the next call. */
  allocate(bytes: number): number {
    const at = this.top;
    const end = at + 16 * Math.ceil(bytes / 16) + SLACK;
    const { memory } = this.kernels;
    const missing = Math.ceil((end - memory.buffer.byteLength) / WASM_PAGE);
    try {
      if (missing > 0) memory.grow(missing);
    } catch (cause) {
      throw new JpmError("limit", "the page is too large to layer; use --mode photo or --mode lossless", { cause });
    }
    this.top = end;
    return at;
  }

  /** Runs `work`, and frees all that it allocated. */
  scoped<T>(work: () => T): T {
    const { top } = this;
    try {
      return work();
    } finally {
      this.top = top;
    }
  }

  bytes(at: number, length: number): Uint8Array {
    return new Uint8Array(this.kernels.memory.buffer, at, length);
  }

  words(at: number, length: number): Uint32Array {
    return new Uint32Array(this.kernels.memory.buffer, at, length);
  }

  floats(at: number, length: number): Float32Array {
    return new Float32Array(this.kernels.memory.buffer, at, length);
  }

  /** Copies `values` in, and returns their address. */
  put(values: Uint8Array | Uint32Array | Float32Array): number {
    const at = this.allocate(values.byteLength);
    this.bytes(at, values.byteLength).set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    return at;
  }

  plane({ width, height }: Size): Plane {
    const stride = 16 * Math.ceil(width / 16) + 2 * MARGIN;
    const origin = this.allocate(stride * (height + 2 * MARGIN)) + MARGIN * stride + MARGIN;
    return { header: this.put(Uint32Array.of(origin, width, height, stride)), origin, width, height, stride };
  }

  grid({ width, height }: Size): Grid {
    const origin = this.allocate(16 * width * height);
    return { header: this.put(Uint32Array.of(origin, width, height)), origin, width, height };
  }

  /** All of a plane's bytes, margins included. */
  contents({ origin, stride, height }: Plane): Uint8Array {
    return this.bytes(origin - MARGIN * stride - MARGIN, stride * (height + 2 * MARGIN));
  }

  fill({ origin, stride }: Plane, { x, y, width, height }: Rectangle, value: number): void {
    const bytes = this.bytes(origin + y * stride + x, height * stride);
    for (let row = 0; row < height; row++) bytes.fill(value, row * stride, row * stride + width);
  }

  clearMargins(plane: Plane): void {
    const { width, height, stride } = plane;
    const bytes = this.contents(plane);
    bytes.fill(0, 0, MARGIN * stride + MARGIN).fill(0, (MARGIN + height) * stride);
    this.fill(plane, { x: width, y: 0, width: stride - width, height }, 0);
  }

  /** One plane for each channel of a grey or RGB picture. */
  load({ width, height, channels, data }: Pixels): Plane[] {
    const planes = Array.from({ length: channels }, () => this.plane({ width, height }));
    const rowBytes = width * channels;
    if (channels === 1) {
      const [{ origin, stride }] = planes;
      const bytes = this.bytes(origin, stride * height);
      for (let y = 0; y < height; y++) bytes.set(data.subarray(y * width, (y + 1) * width), y * stride);
    } else {
      for (let y = 0; y < height; y += STRIP_ROWS) {
        const rows = Math.min(STRIP_ROWS, height - y);
        this.scoped(() => {
          const strip = this.put(data.subarray(y * rowBytes, (y + rows) * rowBytes));
          this.kernels.splitChannels(strip, y, rows, ...planes.map((plane) => plane.header));
        });
      }
    }
    for (const plane of planes) this.kernels.extend(plane.header);
    return planes;
  }

  bitmap({ header, width, height }: Plane): Bitmap {
    const stride = Math.ceil(width / 8);
    return this.scoped(() => {
      const at = this.allocate(stride * height);
      this.kernels.pack(header, at);
      return { kind: "bitmap", width, height, stride, data: this.bytes(at, stride * height).slice() };
    });
  }
}

let createKernels: (() => Promise<Kernels>) | undefined;
let idle: Workspace | undefined;

/** Lends a workspace to `work`, which must not keep it. */
export async function withWorkspace<T>(work: (space: Workspace) => T): Promise<T> {
  createKernels ??= kernelFactory<Kernels>((await import("./generated/layering.js")).wasm);
  const space = idle ?? new Workspace(await createKernels());
  try {
    return space.scoped(() => work(space));
  } finally {
    idle = space.kernels.memory.buffer.byteLength > KEPT_BYTES ? undefined : space;
  }
}
