import { LRUCache } from "lru-cache";
import { concatBytes } from "../core/bytes.js";
import { checkAborted } from "../core/error.js";
import { SharedWork } from "./shared-work.js";

interface ByteSpan {
  offset: number;
  end: number;
}

/** A span that has arrived or is on its way. */
interface CachedRange extends ByteSpan {
  bytes: SharedWork<Uint8Array>;
}

type RangeLoader = (offset: number, length: number, signal: AbortSignal) => Promise<Uint8Array>;

/** Fetching this much a second time costs less than another request. */
const REFETCH_BYTES = 16_384;
/** Each piece is charged this much on top of its length, which also bounds the number of pieces. */
const PIECE_BYTES = 2048;

/** Remembers the ranges used most recently, loads only what it lacks, and shares the loads under way. */
export class RangeCache {
  /** Sorted by offset. No two overlap. */
  private pieces: CachedRange[] = [];
  /** The pieces that have arrived. One that is evicted from here is dropped from `pieces` too. */
  private readonly held: LRUCache<CachedRange, CachedRange>;

  constructor(
    private readonly load: RangeLoader,
    capacityBytes: number,
  ) {
    this.held = new LRUCache<CachedRange, CachedRange>({
      maxSize: capacityBytes,
      sizeCalculation: costOf,
      dispose: (piece) => this.unlist(piece),
    });
  }

  /** Takes bytes that are already at hand, and overlap nothing held. */
  add(offset: number, bytes: Uint8Array): void {
    this.insert({ offset, end: offset + bytes.length }, async () => bytes);
  }

  async read(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array> {
    checkAborted(signal);
    if (length === 0) return new Uint8Array(0);
    const wanted = { offset, end: offset + length };
    for (const gap of this.gapsIn(wanted)) {
      this.insert(gap, (cancel) => this.load(gap.offset, gap.end - gap.offset, cancel));
    }
    const parts = await Promise.all(
      this.overlapping(wanted).map(async (piece) => {
        // Getting a piece marks it as the most recently used.
        this.held.get(piece);
        const bytes = await piece.bytes.wait(signal);
        return bytes.subarray(Math.max(offset - piece.offset, 0), wanted.end - piece.offset);
      }),
    );
    return parts.length === 1 ? parts[0] : concatBytes(parts);
  }

  private gapsIn(span: ByteSpan): ByteSpan[] {
    const gaps: ByteSpan[] = [];
    let offset = span.offset;
    const usable = this.overlapping(span).filter((piece) => !piece.bytes.isLost);
    for (const next of [...usable, { offset: span.end, end: span.end }]) {
      if (next.offset > offset) {
        const last = gaps.at(-1);
        if (last && offset - last.end <= REFETCH_BYTES) last.end = next.offset;
        else gaps.push({ offset, end: next.offset });
      }
      offset = next.end;
    }
    return gaps;
  }

  private insert(span: ByteSpan, work: (signal: AbortSignal) => Promise<Uint8Array>): void {
    for (const replaced of this.overlapping(span)) this.remove(replaced);
    const piece = { ...span, bytes: new SharedWork(work) };
    this.pieces.splice(this.firstEndingAfter(span.offset), 0, piece);
    piece.bytes.result.then(
      () => this.hold(piece),
      () => this.remove(piece),
    );
  }

  private hold(piece: CachedRange): void {
    if (this.pieces[this.firstEndingAfter(piece.offset)] !== piece) return;
    if (costOf(piece) > this.held.maxSize) this.unlist(piece);
    else this.held.set(piece, piece);
  }

  private remove(piece: CachedRange): void {
    if (!this.held.delete(piece)) this.unlist(piece);
  }

  private unlist(piece: CachedRange): void {
    const index = this.firstEndingAfter(piece.offset);
    if (this.pieces[index] === piece) this.pieces.splice(index, 1);
  }

  /** Forgets everything, and cancels what is under way. */
  clear(): void {
    for (const piece of this.pieces) piece.bytes.cancel();
    this.pieces = [];
    this.held.clear();
  }

  private overlapping({ offset, end }: ByteSpan): CachedRange[] {
    const first = this.firstEndingAfter(offset);
    let last = first;
    while (last < this.pieces.length && this.pieces[last].offset < end) last++;
    return this.pieces.slice(first, last);
  }

  private firstEndingAfter(offset: number): number {
    let [low, high] = [0, this.pieces.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.pieces[middle].end > offset) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}

function costOf({ offset, end }: ByteSpan): number {
  return end - offset + PIECE_BYTES;
}
