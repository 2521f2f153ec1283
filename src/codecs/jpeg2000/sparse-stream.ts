import { JpmError } from "../../core/error.js";
import { damaged } from "./parameters.js";

/** A codestream that is read by range. */
export interface RemoteStream {
  length: number;
  /** Its first bytes, which are at hand. */
  start: Uint8Array;
  read(offset: number, length: number): Promise<Uint8Array>;
}

/** From a first byte up to an end. */
export type Span = [start: number, end: number];

/** A request is taken to cost as much as this many bytes, if others are under way, and so smaller gaps are fetched. */
const GAP_BYTES = 16_384;
/** A request that has to be waited for costs about this many. A few are allowed to any stream. */
const [ROUND_TRIP_BYTES, FREE_ROUND_TRIPS] = [64_000, 8];

function merged(spans: readonly Span[], gap: number): Span[] {
  const runs: Span[] = [];
  for (const [start, end] of [...spans].sort((a, b) => a[0] - b[0])) {
    const last = runs.at(-1);
    if (last && start <= last[1] + gap) last[1] = Math.max(last[1], end);
    else runs.push([start, end]);
  }
  return runs;
}

/** The bytes of a remote codestream, with zeros for those that have not been fetched. */
export class SparseStream {
  readonly bytes: Uint8Array;
  private held: Span[];
  private roundTrips = 0;

  constructor(private readonly remote: RemoteStream) {
    this.bytes = new Uint8Array(remote.length);
    this.bytes.set(remote.start);
    this.held = [[0, remote.start.length]];
  }

  get isWhole(): boolean {
    return this.heldFrom(0).length === this.bytes.length;
  }

  /** The bytes from `offset` up to the first that is not held. */
  heldFrom(offset: number): Uint8Array {
    return this.bytes.subarray(
      offset,
      this.held.find(([start, end]) => start <= offset && offset < end)?.[1] ?? offset,
    );
  }

  private lacking([from, to]: Span): Span[] {
    const gaps: Span[] = [];
    let at = from;
    for (const [start, end] of this.held) {
      if (start >= to) break;
      if (start > at) gaps.push([at, start]);
      at = Math.max(at, end);
    }
    return at < to ? [...gaps, [at, to]] : gaps;
  }

  /** Fetches what it lacks of these spans, all at once. */
  async fetch(spans: readonly Span[]): Promise<void> {
    const gaps = merged(spans, GAP_BYTES).flatMap(([start, end]) =>
      this.lacking([start, Math.min(end, this.bytes.length)]),
    );
    await Promise.all(
      gaps.map(async ([start, end]) => this.bytes.set(await this.remote.read(start, end - start), start)),
    );
    this.held = merged([...this.held, ...gaps], 0);
  }

  /**
   * The bytes from `offset` on: at least `length`, unless the stream ends first. If they have to be fetched, `ahead`
   * more come with them, and so do the spans in `wanted`, which is emptied.
   */
  async peek(offset: number, length: number, ahead: number, wanted: Span[] = []): Promise<Uint8Array> {
    if (offset >= this.bytes.length) throw damaged("is cut short");
    if (this.heldFrom(offset).length < Math.min(length, this.bytes.length - offset)) {
      if (++this.roundTrips > FREE_ROUND_TRIPS + this.bytes.length / ROUND_TRIP_BYTES)
        throw new JpmError("limit", "the JPEG 2000 stream is in too many pieces to be fetched in part");
      await this.fetch([...wanted.splice(0), [offset, offset + length + ahead]]);
    }
    return this.heldFrom(offset);
  }
}
