import { Arena, arenaLender } from "../core/arena.js";
import { JpmError } from "../core/error.js";
import { kernelFactory } from "../core/wasm.js";
import { wasm } from "./generated/rows.js";

/** The functions of `assembly/rows.ts`. A row is an address in their memory. */
interface RowKernels {
  memory: WebAssembly.Memory;
  heapBase(): number;
  unpackBits(out: number, bits: number, byteCount: number, clear: number): void;
  addWeighted(sums: number, row: number, count: number, weight: number): void;
  addBits(sums: number, bits: number, byteCount: number, weight: number): void;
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

/** This is enough to average a row of sixteen million pixels into one. */
const MAX_BYTES = 2 ** 28;
const MAX_KEPT_BYTES = 2 ** 23;

/** The row kernels, and room for a few rows in their memory. Whole pictures stay outside it. */
export class RowArena extends Arena {
  constructor(readonly kernels: RowKernels) {
    super(kernels.memory, {
      base: kernels.heapBase(),
      maxBytes: MAX_BYTES,
      tooLarge: () => new JpmError("unsupported", "a layer is too wide to be drawn this small"),
    });
  }
}

const createKernels = kernelFactory<RowKernels>(wasm);

/** Lends `work` an arena of its own, so that pages can be drawn side by side. */
export const withRowArena: <Result>(work: (arena: RowArena) => Result | Promise<Result>) => Promise<Result> =
  arenaLender(async () => new RowArena(await createKernels()), MAX_KEPT_BYTES);
