import type { JpegComponent } from "../frame.js";

/** One component's coded values: 64 coefficients in zigzag order for each block, or else lossless samples. */
export interface CodedComponent extends JpegComponent {
  /** The size is counted in this component's samples. */
  width: number;
  height: number;
  /** Blocks, or lossless samples, in a row of whole MCUs. */
  stride: number;
  values: Int16Array;
  /** The quantisation table as it stood at the component's first scan. It is absent until then. */
  steps?: Uint16Array;
  /** The point transform of a lossless scan. */
  shift: number;
}

export interface ScanComponent {
  plane: CodedComponent;
  dcTable: number;
  acTable: number;
  /** The previous block's DC coefficient. */
  prediction: number;
}

export interface ScanHeader {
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
