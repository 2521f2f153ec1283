import { Arena, arenaLender } from "../../core/arena.js";
import { JpmError } from "../../core/error.js";
import { kernelFactory } from "../../core/wasm.js";
import { MQ_STATES } from "../mq-states.js";

/** A place in a kernel's memory. */
export type Address = number;

/** What both kernels export. The `assembly` folder documents each function. */
export interface LiftingKernel {
  memory: WebAssembly.Memory;
  heapBase(): Address;
  stateTable(): Address;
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

export interface DecoderKernel extends LiftingKernel {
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

export interface EncoderKernel extends LiftingKernel {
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

/** Growing the memory sets off a full garbage collection, so it grows by this much more than is needed. */
const HEADROOM_BYTES = 2 ** 24;
/** The lifting steps mirror one sample before a row. A whole vector keeps the rows aligned. */
const LEAD_BYTES = 16;
const MAX_BYTES = 2 ** 30;
/** An instance whose memory has grown past this is dropped after use. An A4 page at 600 dpi stays under it. */
const MAX_KEPT_BYTES = 48 * 2 ** 20;

/** Bytes from one row of `count` 32-bit samples to the next, with the slack that the kernels read and write. */
export function rowBytesFor(count: number): number {
  return 16 * Math.ceil(count / 4) + 48;
}

/** A kernel, and the rows of samples in its memory. */
export class WaveletArena<Exports extends LiftingKernel> extends Arena {
  constructor(readonly kernel: Exports) {
    super(kernel.memory, {
      base: kernel.heapBase(),
      maxBytes: MAX_BYTES,
      headroomBytes: HEADROOM_BYTES,
      tooLarge: () => new JpmError("unsupported", "the JPEG 2000 picture's rows need over 1 GB of memory"),
    });
    // The kernel keeps each state's MPS in bit 0, below the state that follows an MPS.
    const states = MQ_STATES.map((entry, state) => (entry & ~0xff) | ((entry & 0xff) << 1) | (state & 1));
    this.words.set(states, kernel.stateTable() / 4);
  }

  /** Allocates zeroed rows, `rowBytesFor(width)` apart. */
  allocateRows(width: number, rows = 1): Address {
    return this.allocateZeroed(LEAD_BYTES + rows * rowBytesFor(width)) + LEAD_BYTES;
  }
}

/** Returns a function that lends an empty arena, with an instance of this kernel, to one piece of work. */
export function waveletArenaLender<Exports extends LiftingKernel>(
  wasm: string,
): <Result>(work: (arena: WaveletArena<Exports>) => Result) => Promise<Result> {
  const instantiate = kernelFactory<Exports>(wasm);
  return arenaLender(async () => new WaveletArena(await instantiate()), MAX_KEPT_BYTES);
}
