// Mirrors, replicas and a change of permissions all give the same bytes another ETag or date. So a reply with a new
// validator is not refused: that version is asked for what has been read so far. If it has the same, then everything
// that the reader holds is of that one version, however the file may differ elsewhere.
import { LRUCache } from "lru-cache";
import pLimit from "p-limit";
import { crc32 } from "../core/crc32.js";
import { JpmError } from "../core/error.js";
import type { FilePart, FileVersion } from "./http-reply.js";
import type { ByteRange } from "./source.js";

/** A range that has been given to the reader. */
interface Witness extends ByteRange {
  checksum: number;
}

/** Fetches a range, from whichever version answers. */
type Fetch = (range: ByteRange) => Promise<FilePart | undefined>;

/** A version that has been forgotten only has to show everything again. */
const MAX_VERSIONS = 32;
/** A request may reach any mirror. After this many rounds that all miss a version, it is taken to be gone. */
const MAX_MISSES = 12;
const REQUESTS_PER_ROUND = 4;
/** A request costs about as much as this many bytes. */
const REQUEST_BYTES = 16_384;

export function replacedError(): JpmError {
  return new JpmError("changed", "the file was replaced on the server while it was being read; open it again");
}

/** A strong ETag decides alone (RFC 9110 8.8.1). A weak one counts only together with the date. */
export function validatorOf({ etag, isWeak, modified }: FileVersion): string {
  return etag && !isWeak ? etag : `${etag ?? ""} ${modified ?? ""}`;
}

/** Sees to it that there is always one version of the file that has all the bytes that a reader was given. */
export class VersionGuard {
  private readonly witnesses = new Set<Witness>();
  private readonly latestAt = new Map<number, Witness>();
  /** For each validator, the witnesses that its version has not yet been seen to have. */
  private readonly unconfirmed = new LRUCache<string, Set<Witness>>({ max: MAX_VERSIONS });
  private readonly oneAtATime = pLimit(1);

  constructor(head: FilePart) {
    this.record(head);
  }

  /**
   * Resolves to whether the part may be given to the reader. It may not if its version cannot be reached again, or if
   * the comparison would cost more than `maxCost` bytes. A difference throws.
   */
  async admit(part: FilePart, fetch: Fetch, maxCost: number): Promise<boolean> {
    const lacking = this.unconfirmedBy(part.version);
    if (lacking.size === 0) return this.record(part);
    return this.oneAtATime(async () => {
      if ([...lacking].reduce((sum, { length }) => sum + length + REQUEST_BYTES, 0) > maxCost) return false;
      for (let misses = 0; lacking.size > 0; ) {
        const asked = firstOf(lacking, REQUESTS_PER_ROUND);
        await Promise.all(
          asked.map(async (witness) => {
            const again = await fetch(witness);
            if (again) this.confirm(witness, again);
          }),
        );
        misses = asked.every((witness) => lacking.has(witness)) ? misses + 1 : 0;
        if (misses === MAX_MISSES) return false;
      }
      return this.unconfirmedBy(part.version).size === 0 && this.record(part);
    });
  }

  /** Throws unless a whole file has all that has been read. */
  checkWhole(whole: FilePart): void {
    for (const witness of [...this.unconfirmedBy(whole.version)]) this.confirm(witness, whole);
  }

  /** Leaves out of later comparisons the reads that lie within these ranges, for which other bytes hold checksums. */
  forget(ranges: readonly ByteRange[]): void {
    let [start, end] = [0, 0];
    const sorted = [...ranges].sort((a, b) => b.offset - a.offset);
    // From the last range to the first, so that `end` is where the unbroken run from each one ends.
    for (const { offset, length } of sorted) {
      end = offset + length < start ? offset + length : Math.max(end, offset + length);
      start = offset;
      const witness = this.latestAt.get(offset);
      if (!witness || offset + witness.length > end) continue;
      this.latestAt.delete(offset);
      for (const set of [this.witnesses, ...this.unconfirmed.values()]) set.delete(witness);
    }
  }

  private unconfirmedBy(version: FileVersion): Set<Witness> {
    const validator = validatorOf(version);
    const lacking = this.unconfirmed.get(validator) ?? new Set(this.witnesses);
    this.unconfirmed.set(validator, lacking);
    return lacking;
  }

  private confirm(witness: Witness, { offset, bytes, version }: FilePart): void {
    const start = witness.offset - offset;
    if (crc32(bytes.subarray(start, start + witness.length)) !== witness.checksum) throw replacedError();
    this.unconfirmedBy(version).delete(witness);
  }

  private record({ offset, bytes, version }: FilePart): true {
    const witness = { offset, length: bytes.length, checksum: crc32(bytes) };
    for (const set of [this.witnesses, ...this.unconfirmed.values()]) set.add(witness);
    this.latestAt.set(offset, witness);
    this.unconfirmedBy(version).delete(witness);
    return true;
  }
}

function firstOf<Item>(items: Iterable<Item>, count: number): Item[] {
  const first: Item[] = [];
  for (const item of items) if (first.push(item) === count) break;
  return first;
}
