import type { JpegComponent } from "../frame.js";

/** One component's coded values: 64 coefficients in zigzag order for each block, or else lossless samples. */
export interface Plane extends JpegComponent {
  /** In samples. */
  width: number;
  height: number;
  /** Blocks, or lossless samples, in a row of whole MCUs. */
  stride: number;
  values: Int16Array;
  /** As it stood at the component's first scan. Absent until then. */
  steps?: Uint16Array;
  /** The point transform of a lossless scan. */
  shift: number;
}

export interface ScanComponent {
  plane: Plane;
  dcTable: number;
  acTable: number;
  /** The previous block's DC coefficient. */
  prediction: number;
}

export interface Scan {
  components: ScanComponent[];
  /** The band of coefficients. A lossless scan has its predictor in `first`. */
  first: number;
  last: number;
  isRefinement: boolean;
  /** The lowest bit that it codes. */
  shift: number;
}

/** Decodes the blocks of one restart interval into their planes. `at` is where a block's values start. */
export interface EntropyDecoder {
  dcDifference(component: ScanComponent): number;
  dcBit(): number;
  firstAc(component: ScanComponent, at: number): void;
  refineAc(component: ScanComponent, at: number): void;
}
