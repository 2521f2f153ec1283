import { JpmError } from "../../core/error.js";
import { kernelFactory, WASM_PAGE } from "../../core/wasm.js";

/** A place in a kernel's memory. */
export type Address = number;

/** What both kernels export. The `assembly` folder documents each function. */
export interface Kernel {
  memory: WebAssembly.Memory;
  heapBase(): Address;
  liftRow(
    reversible: boolean,
    step: number,
    undo: boolean,
    target: Address,
    before: Address,
    after: Address,
    count: number,
  ): void;
}

export interface DecoderKernel extends Kernel {
  startBlock(width: number, height: number, orientation: number, style: number, planes: number): void;
  decodeSegment(data: Address, length: number, passes: number, isRaw: boolean): void;
  undoRegionShift(shift: number): void;
  storeBlock(target: Address, rowBytes: number, step: number): void;
  synthesiseRow(
    reversible: boolean,
    target: Address,
    low: Address,
    high: Address,
    count: number,
    startsOdd: boolean,
    scratch: Address,
  ): void;
  toRgb(reversible: boolean, y: Address, cb: Address, cr: Address, to: Address, rowBytes: number, count: number): void;
  toSamples(reversible: boolean, source: Address, target: Address, count: number, depth: number): void;
  packBytes(source: Address, rowBytes: number, components: number, target: Address, count: number): void;
}

export interface EncoderKernel extends Kernel {
  loadComponent(
    reversible: boolean,
    from: Address,
    components: number,
    depth: number,
    to: Address,
    count: number,
  ): void;
  fromRgb(reversible: boolean, red: Address, green: Address, blue: Address, count: number): void;
  analyseRow(reversible: boolean, source: Address, low: Address, high: Address, count: number): void;
  encodeBlock(
    from: Address,
    rowBytes: number,
    width: number,
    height: number,
    orientation: number,
    step: number,
  ): number;
  blockData(): Address;
  passTable(): Address;
}

const SPARE_BYTES = 2 ** 24;
const MAX_BYTES = 2 ** 30;
/** An instance whose memory has grown past this is dropped after use. An A4 page at 600 dpi stays under it. */
const MAX_KEPT_BYTES = 48 * 2 ** 20;

/** Bytes from one row of `count` 32-bit samples to the next, with the slack that the kernels read and write. */
export function rowBytesFor(count: number): number {
  return 16 * Math.ceil(count / 4) + 48;
}

/** A kernel, with its memory handed out from the bottom up. */
export class Workspace<Exports extends Kernel> {
  readonly kernel: Exports;
  /** Views of the memory. Any allocation may replace them. */
  bytes: Uint8Array;
  words: Int32Array;
  private top = 0;
  /** Memory from here up is still zero. Leaving it untouched lets an impossible picture be refused at no cost. */
  private fresh = 0;

  constructor(kernel: Exports) {
    this.kernel = kernel;
    this.bytes = new Uint8Array(kernel.memory.buffer);
    this.words = new Int32Array(kernel.memory.buffer);
    this.reset();
  }

  /** Frees everything. */
  reset(): void {
    this.top = 16 * Math.ceil(this.kernel.heapBase() / 16);
  }

  /** Zeroed rows, `rowBytesFor(width)` apart. */
  allocateRows(width: number, rows = 1): Address {
    const start = this.top;
    this.top += 16 + rows * rowBytesFor(width);
    if (this.top > MAX_BYTES)
      throw new JpmError("unsupported", "the JPEG 2000 picture's rows need over 1 GB of memory");
    if (this.top > this.bytes.length) {
      const { memory } = this.kernel;
      // Growing sets off a full garbage collection, while pages that are never touched cost nothing.
      memory.grow(Math.ceil((1.25 * this.top + SPARE_BYTES - this.bytes.length) / WASM_PAGE));
      this.bytes = new Uint8Array(memory.buffer);
      this.words = new Int32Array(memory.buffer);
    }
    this.bytes.fill(0, start, Math.min(this.top, this.fresh));
    this.fresh = Math.max(this.fresh, this.top);
    return start + 16;
  }
}

/** Returns a function that lends a workspace to synchronous work, and keeps it for the next call if it is small. */
export function workspaceLender<Exports extends Kernel>(
  wasm: string,
): <Result>(work: (space: Workspace<Exports>) => Result) => Promise<Result> {
  const instantiate = kernelFactory<Exports>(wasm);
  let kept: Workspace<Exports> | undefined;
  return async (work) => {
    const space = kept ?? new Workspace(await instantiate());
    try {
      space.reset();
      return work(space);
    } finally {
      kept = space.bytes.length <= MAX_KEPT_BYTES ? space : undefined;
    }
  };
}
