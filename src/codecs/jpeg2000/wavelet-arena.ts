import { Arena, arenaLender } from "../../core/arena.js";
import { JpmError } from "../../core/error.js";
import { kernelFactory } from "../../core/wasm.js";
import { MQ_STATES } from "../mq-states.js";
import { type Bounds, heightOf, widthOf } from "./bounds.js";
import { liftingSteps } from "./wavelet.js";

/** A place in a kernel's memory. */
export type Address = number;

/** What both kernels export. The `assembly` folder documents each function. */
export interface LiftingKernel {
  memory: WebAssembly.Memory;
  heapBase(): Address;
  stateTable(): Address;
  bandBytes(): number;
  levelBytes(): number;
  setStrip(band: Address, id: number, row: Address, rowBytes: number, rows: number): void;
  setLevel(
    band: Address,
    level: Address,
    reversible: boolean,
    ring: Address,
    rowBytes: number,
    width: number,
    top: number,
    bottom: number,
    bands: Address,
  ): void;
}

export interface DecoderKernel extends LiftingKernel {
  startBlock(width: number, height: number, orientation: number, style: number, planes: number): void;
  decodeSegment(data: Address, length: number, passes: number, isRaw: boolean): void;
  undoRegionShift(shift: number): void;
  storeBlock(target: Address, rowBytes: number, step: number): void;
  setWindow(band: Address, first: number, skipped: number, startsOdd: boolean, scratch: Address): void;
  nextRow(band: Address): Address;
  toRgb(reversible: boolean, y: Address, cb: Address, cr: Address, to: Address, rowBytes: number, count: number): void;
  toSamples(reversible: boolean, source: Address, target: Address, count: number, depth: number): void;
  paintRows(
    reversible: boolean,
    transformsColour: boolean,
    bands: Address,
    components: number,
    depth: number,
    width: number,
    rows: number,
    scratch: Address,
    rowBytes: number,
    target: Address,
  ): void;
}

export interface EncoderKernel extends LiftingKernel {
  analyseRows(
    reversible: boolean,
    transformsColour: boolean,
    source: Address,
    components: number,
    depth: number,
    width: number,
    rows: number,
    bands: Address,
  ): void;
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

/** Some rows of a band, from the address of the first. */
export interface Strip {
  row: Address;
  rowBytes: number;
  rows: number;
}

/** Samples are copied into and out of a kernel in pieces of about this size, which the processor's cache holds. */
const COPY_BYTES = 2 ** 17;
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

/** How many rows of this size to copy at once. */
export function rowsPerCopy(rowBytes: number): number {
  return Math.ceil(COPY_BYTES / rowBytes);
}

/** A kernel, and the rows of samples in its memory. */
export class WaveletArena<Exports extends LiftingKernel> extends Arena {
  /** `stripEnds` has, by its ID, what each band does when the kernel comes to the end of its strip. */
  constructor(
    readonly kernel: Exports,
    private readonly stripEnds: (() => void)[],
  ) {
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

  /** Allocates an array of bands, and returns the address of each. */
  allocateBands(count: number): Address[] {
    const bytes = this.kernel.bandBytes();
    const first = this.allocateZeroed(count * bytes);
    return Array.from({ length: count }, (_, index) => first + index * bytes);
  }

  /** Makes a band a level of the transform over `bounds`, and returns its four subbands. */
  divideBand(band: Address, bounds: Bounds, reversible: boolean): Address[] {
    const [width, top] = [widthOf(bounds), bounds.y0 % 2];
    const level = this.allocateZeroed(this.kernel.levelBytes());
    const ring = this.allocateRows(width, liftingSteps(reversible) + 2);
    const bands = this.allocateBands(4);
    const bottom = top + heightOf(bounds);
    this.kernel.setLevel(band, level, reversible, ring, rowBytesFor(width), width, top, bottom, bands[0]);
    return bands;
  }

  /** Passes a band's rows through `first`, and then through each strip that `next` gives when one is used up. */
  useStrips(band: Address, first: Strip, next: () => Strip): void {
    const id = this.stripEnds.length;
    const set = ({ row, rowBytes, rows }: Strip): void => this.kernel.setStrip(band, id, row, rowBytes, rows);
    this.stripEnds.push(() => set(next()));
    set(first);
  }

  override reset(): void {
    super.reset();
    this.stripEnds.splice(0);
  }
}

/** Returns a function that lends an empty arena, with an instance of this kernel, to one piece of work. */
export function waveletArenaLender<Exports extends LiftingKernel>(
  wasm: string,
): <Result>(work: (arena: WaveletArena<Exports>) => Result) => Promise<Result> {
  const instantiate = kernelFactory<Exports>(wasm);
  return arenaLender(async () => {
    const stripEnds: (() => void)[] = [];
    return new WaveletArena(await instantiate({ bands: { endOfStrip: (id: number) => stripEnds[id]() } }), stripEnds);
  }, MAX_KEPT_BYTES);
}
