import { kernelFactory, WASM_PAGE } from "../../core/wasm.js";
import { wasm } from "./generated/encoder.js";
import { STATES } from "./states.js";

/** See assembly/encoder.ts. All but sizes are addresses, with 0 for null. */
export interface Kernel {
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

interface Instance {
  kernel: Kernel;
  /** Its memory before any page, up to the first free address. */
  pristine: Uint8Array;
}

/** An instance that has grown past this is dropped, which is the only way to give its memory back. */
const MAX_KEPT_BYTES = 2 ** 25;

const instantiate = kernelFactory<Kernel>(wasm);
let kept: Instance | undefined;

async function createInstance(): Promise<Instance> {
  const kernel = await instantiate();
  new Int32Array(kernel.memory.buffer, kernel.stateTable()).set(STATES);
  const mark = kernel.allocate(0);
  return { kernel, pristine: new Uint8Array(kernel.memory.buffer, 0, mark).slice() };
}

/** Puts back every byte, so that a page's code cannot depend on the pages before it. */
function restore({ kernel, pristine }: Instance): void {
  const top = kernel.allocate(0);
  kernel.rewind(pristine.length);
  new Uint8Array(kernel.memory.buffer).fill(0, pristine.length, top).set(pristine);
}

/** Lends a kernel that is as good as new, with room to code a bitmap of `bitmapBytes`, to synchronous work. */
export async function withKernel<Result>(bitmapBytes: number, work: (kernel: Kernel) => Result): Promise<Result> {
  const instance = kept ?? (await createInstance());
  kept = undefined;
  const { memory } = instance.kernel;
  // Growing sets off a full garbage collection, while pages that are never touched cost nothing.
  const wanted = Math.min(2 ** 28, 2 ** 23 + 16 * bitmapBytes);
  if (wanted > memory.buffer.byteLength) memory.grow(Math.ceil((wanted - memory.buffer.byteLength) / WASM_PAGE));
  const result = work(instance.kernel);
  if (memory.buffer.byteLength <= MAX_KEPT_BYTES) {
    restore(instance);
    kept = instance;
  }
  return result;
}
