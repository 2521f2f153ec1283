// Arithmetic decoding of sequential and progressive scans (T.81 F.2.4 and G.2). The QM coder is the same as JBIG's.
import { QmDecoder } from "../../jbig/qm-decoder.js";
import { damagedJpeg } from "../segments.js";
import type { EntropyDecoder, ScanComponent, ScanHeader } from "./scan-header.js";

/** Each of the 16 DC and 16 AC tables has this many contexts, laid out as in tables F.4 and F.5. */
const TABLE_SIZE = 256;
const EVEN_ODDS = 32 * TABLE_SIZE;
const DEFAULT_DC_BOUNDS = 0x10;
const DEFAULT_AC_SPLIT = 5;

export class ArithmeticScanDecoder implements EntropyDecoder {
  private readonly contexts = new Uint8Array(EVEN_ODDS + 1);
  private readonly coder: QmDecoder;
  /** The class of each component's previous DC difference. */
  private readonly dcClasses = new Map<ScanComponent, number>();

  /** `conditioning` has the DAC segments' values, keyed as Huffman tables are. */
  constructor(
    data: Uint8Array,
    private readonly scan: ScanHeader,
    private readonly conditioning: Map<number, number>,
  ) {
    this.coder = new QmDecoder(data, this.contexts);
  }

  /** A magnitude less one, known to be at least `least`, whose further doublings are coded from `context` on. */
  private magnitude(least: number, context: number): number {
    let top = least;
    let at = context;
    for (; this.coder.decode(at); at++) {
      top *= 2;
      if (top >= 0x8000) throw damagedJpeg("has a coefficient that is out of range");
    }
    let value = top;
    for (let bit = top >> 1; bit > 0; bit >>= 1) value += bit * this.coder.decode(at + 14);
    return value;
  }

  dcBit(): number {
    this.contexts[EVEN_ODDS] = 0;
    return this.coder.decode(EVEN_ODDS);
  }

  dcDifference(component: ScanComponent): number {
    const table = component.dcTable * TABLE_SIZE;
    const context = table + (this.dcClasses.get(component) ?? 0);
    this.dcClasses.set(component, 0);
    if (!this.coder.decode(context)) return 0;
    const isNegative = this.coder.decode(context + 1);
    const size = 1 + (this.coder.decode(context + 2 + isNegative) && this.magnitude(1, table + 20));
    const bounds = this.conditioning.get(component.dcTable) ?? DEFAULT_DC_BOUNDS;
    if (2 * size > 1 << (bounds & 15))
      this.dcClasses.set(component, (size > 1 << (bounds >> 4) ? 12 : 4) + 4 * isNegative);
    return isNegative ? -size : size;
  }

  firstAc({ plane, acTable }: ScanComponent, at: number): void {
    const { coder } = this;
    const { first, last, shift } = this.scan;
    const table = (16 + acTable) * TABLE_SIZE;
    const split = this.conditioning.get(16 + acTable) ?? DEFAULT_AC_SPLIT;
    for (let k = Math.max(first, 1); k <= last && !coder.decode(table + 3 * k - 3); k++) {
      while (!coder.decode(table + 3 * k - 2)) k = this.next(k);
      const sign = 1 - 2 * this.dcBit();
      const context = table + 3 * k - 1;
      const rest =
        coder.decode(context) && (coder.decode(context) ? this.magnitude(2, table + (k <= split ? 189 : 217)) : 1);
      plane.values[at + k] = (sign * (1 + rest)) << shift;
    }
  }

  refineAc({ plane: { values }, acTable }: ScanComponent, at: number): void {
    const { coder } = this;
    const { first, last, shift } = this.scan;
    const table = (16 + acTable) * TABLE_SIZE;
    let lastKnown = last;
    while (lastKnown > 0 && values[at + lastKnown] === 0) lastKnown--;
    for (let k = first; k <= last && (k <= lastKnown || !coder.decode(table + 3 * k - 3)); k++) {
      while (values[at + k] === 0 && !coder.decode(table + 3 * k - 2)) k = this.next(k);
      if (values[at + k] === 0) values[at + k] = (1 - 2 * this.dcBit()) << shift;
      else if (coder.decode(table + 3 * k - 1)) values[at + k] += Math.sign(values[at + k]) << shift;
    }
  }

  private next(k: number): number {
    if (k >= this.scan.last) throw damagedJpeg("has a run of zeros that leaves its block");
    return k + 1;
  }
}
