import type { Limits } from "../core/limits.js";
import type { SampleFormat } from "../raster/colour-space.js";
import type { Raster, Rectangle } from "../raster/raster.js";

/** The coders' names, each at the index that the image header box gives it. */
export const CODERS = [
  "uncompressed",
  "mh",
  "mr",
  "mmr",
  "jbig",
  "jpeg",
  "jpegls",
  "jpeg2000",
  "jbig2",
  "jbig-planes",
  "t45",
] as const;

/**
 * The name of a way to code a layer. `mh`, `mr` and `mmr` are the fax codings, and `t45` is JBIG2's colour tags.
 * @useDeclaredType
 */
export type Coder = (typeof CODERS)[number];

/** The size and the components of the picture that a codestream holds. */
export interface StreamShape {
  /** The width in pixels. */
  width: number;
  /** The height in pixels. */
  height: number;
  /** The format of each component. */
  components: SampleFormat[];
}

/** A codestream, and what its image header says of it. A stream that states its own shape overrules the header. */
export interface Codestream extends StreamShape {
  /** How the data is coded. */
  coder: Coder;
  /** The coded bytes, with no box round them. */
  data: Uint8Array;
}

/** Options for `decodeStream`. */
export interface DecodeOptions {
  /** Overrides of the default limits on what a stream may ask for. */
  limits?: Partial<Limits>;
  /** How many times the picture may be halved. A codec halves as often as saves it work, and says so. */
  reduction?: number;
  /** The part that is needed, in full-size pixels. The raster keeps its whole size, but may be blank elsewhere. */
  region?: Rectangle;
  /** For T.45 colour tags: the JBIG2 mask whose symbol instances they colour. */
  mask?: Codestream;
}

/** What `decodeStream` gives. */
export interface Decoded {
  /** The samples. They are a `Bitmap` whenever the stream has one component of one bit. */
  raster: Raster;
  /** How many times the picture was halved, each time rounding up. Default 0. */
  reduction?: number;
  /** The stream's own markers have already made the samples grey or RGB, so YCbCr must not be undone again. */
  isRgb?: boolean;
}

/** Options for `encodeStream`. A coder passes over those that are not its own. */
export interface EncodeOptions {
  /**
   * For JPEG 2000: the quantiser's step in 8-bit grey levels, so that a larger one gives fewer bytes.
   * JPEG-LS lets each sample be off by an eighth of it. Without this or `maxBytes` the coding is lossless.
   */
  step?: number;
  /** For JPEG 2000: the most bytes to spend, though no stream is under about 110. Alone, it is the size to aim for. */
  maxBytes?: number;
  /** For JPEG: libjpeg's scale, 1 to 100. Default 75. */
  quality?: number;
  /** For JPEG: whether to halve the chroma on both axes. Default true. */
  subsample?: boolean;
  /** For JPEG: the density to state, in dots per inch. */
  dpi?: { x: number; y: number };
  /** For JBIG2: `false` keeps to one generic region, which is quicker than also trying symbols. Both are exact. */
  symbols?: boolean;
}

/** Each coder's folder has an `index.ts` that exports one of these. Failures are `JpmError`s. */
export interface Codec {
  decode(stream: Codestream, options: DecodeOptions): Decoded | Promise<Decoded>;
  encode?(raster: Raster, options: EncodeOptions): Uint8Array | Promise<Uint8Array>;
  /** Reads the shape from the stream's own header, where it has one. Decodes nothing. */
  inspect?(data: Uint8Array): StreamShape;
}
