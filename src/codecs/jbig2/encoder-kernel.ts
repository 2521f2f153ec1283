import { Arena, arenaLender } from "../../core/arena.js";
import { JpmError } from "../../core/error.js";
import { kernelFactory } from "../../core/wasm.js";
import { MQ_STATES } from "../mq-states.js";
import { wasm } from "./generated/encoder.js";

/** The functions of assembly/encoder.ts. Every number that is not a size is an address, with 0 for null. */
export interface Jbig2Kernel {
  memory: WebAssembly.Memory;
  stateTable(): number;
  allocate(bytes: number): number;
  rewind(mark: number): void;
  loadPage(data: number, width: number, height: number): number;
  codePlainRegion(page: number): number;
  codeFittedRegion(page: number, crop: boolean): number;
  findSymbols(page: number, worthwhile: number): number;
  restOf(symbols: number): number;
  codeDictionary(symbols: number): number;
  codeText(symbols: number): number;
}

/** An instance that has grown past this is dropped, which is the only way to give its memory back. */
const MAX_KEPT_BYTES = 2 ** 25;
/** Growing the memory sets off a full garbage collection, so what a page is likely to need is reserved in one step. */
const RESERVED_BYTES = { fixed: 2 ** 23, perBitmapByte: 16, max: 2 ** 28 };

/** The kernel builds its own objects on its own heap, so the arena only grows the memory and keeps the instance. */
class EncoderArena extends Arena {
  /** The memory as it was before any page, up to the first free address. */
  private readonly pristine: Uint8Array;

  constructor(readonly kernel: Jbig2Kernel) {
    super(kernel.memory, {
      base: kernel.allocate(0),
      tooLarge: () => new JpmError("limit", "there is not enough memory for the JBIG2 encoder; use --mask-coder mmr"),
    });
    this.words.set(MQ_STATES, kernel.stateTable() / 4);
    this.pristine = this.bytes.slice(0, kernel.allocate(0));
  }

  /** Puts back every byte, so that a page's code cannot depend on the pages before it. */
  restoreKernel(): void {
    const { kernel, pristine } = this;
    const top = kernel.allocate(0);
    kernel.rewind(pristine.length);
    new Uint8Array(kernel.memory.buffer).fill(0, pristine.length, top).set(pristine);
  }
}

const instantiate = kernelFactory<Jbig2Kernel>(wasm);
const withArena = arenaLender(async () => new EncoderArena(await instantiate()), MAX_KEPT_BYTES);

/** Lends `work` a kernel that is as good as new, with room to code a bitmap of `bitmapBytes`. */
export function withKernel<Result>(bitmapBytes: number, work: (kernel: Jbig2Kernel) => Result): Promise<Result> {
  return withArena((arena) => {
    const { fixed, perBitmapByte, max } = RESERVED_BYTES;
    arena.restoreKernel();
    arena.reserve(Math.min(max, fixed + perBitmapByte * bitmapBytes));
    return work(arena.kernel);
  });
}
