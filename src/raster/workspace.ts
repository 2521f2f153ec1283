import { JpmError } from "../core/error.js";
import { kernelFactory, WASM_PAGE } from "../core/wasm.js";
import { wasm } from "./generated/rows.js";

/** The functions of `assembly/rows.ts`. A row is an address in their memory. */
interface RowKernels {
  memory: WebAssembly.Memory;
  heapBase(): number;
  unpackBits(out: number, bits: number, byteCount: number, clear: number): void;
  addWeighted(sums: number, row: number, count: number, weight: number): void;
  resampleGrey(out: number, sums: number, taps: number, count: number): void;
  resampleRgb(out: number, sums: number, taps: number, count: number): void;
  interpolate(out: number, upper: number, lower: number, count: number, weight: number): void;
  steepen(row: number, count: number, quarters: number): void;
  multiply(row: number, other: number, count: number): void;
  leadingZeros(row: number, count: number): number;
  trailingZeros(row: number, count: number): number;
  spread(out: number, row: number, count: number, from: number, to: number): void;
  blend(page: number, image: number, mask: number, count: number, channels: number): void;
  blendOver(page: number, image: number, mask: number, count: number): void;
}

/** How far the kernels may run past the end of a row. */
const SLACK = 64;
/** Enough to average a row of sixteen million pixels into one. */
const MAX_BYTES = 2 ** 28;
const MAX_BYTES_KEPT = 2 ** 23;

const createKernels = kernelFactory<RowKernels>(wasm);
let spare: Workspace | undefined;

/** The row kernels, and room for a few rows in their memory. Whole pictures stay outside it. */
export class Workspace {
  /** Replaced whenever the memory grows. */
  bytes: Uint8Array;
  private top = 0;

  constructor(readonly kernels: RowKernels) {
    this.bytes = new Uint8Array(kernels.memory.buffer);
    this.clear();
  }

  /** Gives back every row. */
  clear(): void {
    this.top = this.kernels.heapBase();
  }

  allocate(size: number): number {
    const address = Math.ceil(this.top / 16) * 16;
    this.top = address + size + SLACK;
    if (this.top > MAX_BYTES) throw new JpmError("unsupported", "a layer is too wide to be drawn this small");
    if (this.top > this.bytes.length) {
      this.kernels.memory.grow(Math.ceil((this.top - this.bytes.length) / WASM_PAGE));
      this.bytes = new Uint8Array(this.kernels.memory.buffer);
    }
    return address;
  }
}

/** Lends `work` a workspace of its own, so that pages can be drawn side by side. */
export async function withWorkspace<T>(work: (workspace: Workspace) => T | Promise<T>): Promise<T> {
  const idle = spare;
  spare = undefined;
  const workspace = idle ?? new Workspace(await createKernels());
  try {
    return await work(workspace);
  } finally {
    if (workspace.bytes.length <= MAX_BYTES_KEPT) spare = workspace;
  }
}
