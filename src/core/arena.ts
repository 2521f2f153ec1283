// The one allocator for the memory of our WebAssembly kernels.
import type { JpmError } from "./error.js";
import { WASM_PAGE } from "./wasm.js";

/** Kernels read and write whole vectors, so every block is aligned to one and has spare bytes after it. */
const VECTOR_BYTES = 16;
const SLACK_BYTES = 64;

export interface ArenaOptions {
  /** The first address that the kernel's own data leaves free. */
  base: number;
  /** The most memory that may be taken. Default: all that WebAssembly can address. */
  maxBytes?: number;
  /** Taken beyond what is needed whenever the memory grows. Growing is slow, and untouched pages cost nothing. */
  headroomBytes?: number;
  /** The error for a block that does not fit. */
  tooLarge(): JpmError;
}

/** Hands out a kernel's memory from the bottom up, and takes it back like a stack. */
export class Arena {
  /** Views of the whole memory. Any allocation may replace them. */
  bytes: Uint8Array;
  words: Int32Array;
  private top = 0;
  /** Memory from here up has never been handed out, so it is still zero. */
  private untouched = 0;

  constructor(
    private readonly memory: WebAssembly.Memory,
    private readonly options: ArenaOptions,
  ) {
    this.bytes = new Uint8Array(memory.buffer);
    this.words = new Int32Array(memory.buffer);
    this.top = this.bottom;
  }

  /** Frees every block. */
  reset(): void {
    this.top = this.bottom;
  }

  private get bottom(): number {
    return VECTOR_BYTES * Math.ceil(this.options.base / VECTOR_BYTES);
  }

  /** The address of a block that is not cleared. */
  allocate(size: number): number {
    const address = this.top;
    const end = address + VECTOR_BYTES * Math.ceil(size / VECTOR_BYTES) + SLACK_BYTES;
    this.reserve(end);
    this.top = end;
    this.untouched = Math.max(this.untouched, end);
    return address;
  }

  /** The address of a block of zeros. Fresh memory is not written to, so a picture that is then refused costs nothing. */
  allocateZeroed(size: number): number {
    const { untouched } = this;
    const address = this.allocate(size);
    this.bytes.fill(0, address, Math.min(this.top, untouched));
    return address;
  }

  /** Runs `work`, and frees all that it allocated. */
  scoped<Result>(work: () => Result): Result {
    const { top } = this;
    try {
      return work();
    } finally {
      this.top = top;
    }
  }

  /** Grows the memory to at least `size` bytes. */
  reserve(size: number): void {
    const { maxBytes = 2 ** 32, headroomBytes = 0, tooLarge } = this.options;
    if (size > maxBytes) throw tooLarge();
    if (size <= this.bytes.length) return;
    // A kernel with a heap of its own may have grown the memory already.
    const missing = Math.min(size + headroomBytes, maxBytes) - this.memory.buffer.byteLength;
    try {
      if (missing > 0) this.memory.grow(Math.ceil(missing / WASM_PAGE));
    } catch {
      throw tooLarge();
    }
    this.bytes = new Uint8Array(this.memory.buffer);
    this.words = new Int32Array(this.memory.buffer);
  }

  /** The size of the memory, which never shrinks. */
  get capacity(): number {
    return this.memory.buffer.byteLength;
  }
}

/**
 * Returns a function that lends an empty arena to one piece of work at a time; work that overlaps gets another.
 * An arena is kept for the next call, unless the work failed and may have left the kernel's own state half changed.
 * Dropping it is the only way to give its memory back, so one that has grown past `maxKeptBytes` is kept for no more
 * than `graceMs`.
 */
export function arenaLender<Lent extends Arena>(
  create: () => Promise<Lent>,
  maxKeptBytes: number,
  graceMs: number = 0,
): <Result>(work: (arena: Lent) => Result | Promise<Result>) => Promise<Result> {
  let kept: Lent | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const drop = (): void => {
    kept = undefined;
  };
  return async (work) => {
    clearTimeout(timer);
    const idle = kept;
    kept = undefined;
    const arena = idle ?? (await create());
    // Synchronous work gives its arena back at once, so that calls which were started together can share one.
    const outcome = work(arena);
    const result = outcome instanceof Promise ? await outcome : outcome;
    const isLarge = arena.capacity > maxKeptBytes;
    if (isLarge && graceMs === 0) return result;
    arena.reset();
    kept = arena;
    clearTimeout(timer);
    timer = isLarge ? setTimeout(drop, graceMs) : undefined;
    // A browser's timer is a number, and keeps nothing alive.
    timer?.unref?.();
    return result;
  };
}
