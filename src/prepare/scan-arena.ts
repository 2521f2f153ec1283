import { Arena, arenaLender } from "../core/arena.js";
import { JpmError } from "../core/error.js";
import { kernelFactory } from "../core/wasm.js";
import { type Exports, wasm } from "./generated/scans.js";

/** This holds a colour A4 page at 300 dpi, so that the pages of a book share one memory. */
const MAX_KEPT_BYTES = 2 ** 26;

/** The kernels of `assembly/scans.ts`, and their memory. */
export class ScanArena extends Arena {
  constructor(readonly kernels: Exports) {
    super(kernels.memory, {
      base: kernels.heapBase(),
      tooLarge: () => new JpmError("limit", "there is not enough memory to prepare this scan"),
    });
    kernels.makeWeights();
  }

  /** Copies bytes in, and returns their address. */
  put(data: Uint8Array): number {
    const address = this.allocate(data.length);
    this.bytes.set(data, address);
    return address;
  }
}

const createKernels = kernelFactory<Exports>(wasm);

export const withScanArena: <Result>(work: (arena: ScanArena) => Result | Promise<Result>) => Promise<Result> =
  arenaLender(async () => new ScanArena(await createKernels()), MAX_KEPT_BYTES);
