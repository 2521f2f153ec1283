// What a quality preset and a scan's resolution mean for layering.
import type { Dpi } from "../document/model/coded-page.js";
import type { CompressOptions } from "./options.js";
import type { PixelSize } from "./rectangles.js";

/** How one layer is stored. */
export interface LayerQuality {
  /** How many times it is reduced. A preset gives this for 300 dpi. */
  factor: number;
  /** The quantiser's step, in grey levels. */
  step: number;
}

export interface LayeringPreset {
  paper: LayerQuality;
  ink: LayerQuality;
  /** The quantiser's step for pictures, in grey levels. */
  pictureStep: number;
  /** Whether pictures keep every pixel, and with that the dots of a halftone screen. */
  keepsHalftones: boolean;
  /**
   * What the pixels that touch ink count for in the paper's colour, in eighths. They soften letters as the scanner did
   * if the paper is fine enough to follow them, and otherwise make a halo.
   */
  fringeWeight: number;
  /** The weight that the ink is given, as a share of the scan's. Less of it leaves a smaller squared error. */
  inkWeight: number;
  /** The squared error that an outline may take on to save one bit. */
  errorPerBit: number;
  /**
   * The mask of body text has this many times the scan's pixels on each axis. Its outlines then fall between the scan's
   * pixels and are drawn in shades, as the scanner saw them.
   */
  bodyTextZoom: number;
  /** The quantiser's step for parts that the layers get wrong and that are kept as pictures, in grey levels. */
  patchStep: number;
  /** The step at which runs of faded letters are kept as pictures. Without one, they are left in the mask. */
  fadedStep?: number;
  /** A page fails its check if more than this share of its written places have changed. */
  maxChangedShare: number;
  /** A part of a page is spoilt if its changes weigh this much. `spoilt-parts.ts` weighs them. */
  spoiltWeight: number;
  /** Spoilt parts that are kept as pictures may add this share to the bytes of a page's other layers. */
  spoiltAllowance: number;
  /** The layers of a page of lines take about this many times the bytes of its mask. */
  layersPerMask: number;
  /** One picture may take this many times the bytes of layers that fail. */
  failedAllowance: number;
  /** A picture whose ink weighs less than this share of the scan's, grain included, never stands in for layers. */
  minPictureWeight: number;
  /** How small print is coded as one picture, and what that may cost. */
  smallPrintPicture: {
    /** The quantiser's step, as a share of the letters' contrast. */
    stepShare: number;
    /** The step is at most this many grey levels. */
    maxStep: number;
    /** The picture may take this many times the bytes of the layers, where the print is only just small. */
    allowance: number;
    /** That allowance grows as this power of how much smaller the print is, if it is blurred. */
    allowancePower: number;
  };
}

/** Turns a length in pixels at 300 dpi into whole pixels of a scan, and at least `min`. */
export type LengthScale = (length: number, min?: number) => number;

export interface LayeringSettings {
  preset: LayeringPreset;
  scale: LengthScale;
  /** Whether the page may be left as one picture. */
  mayBePhotograph: boolean;
}

/** Lengths in this folder are stated for this resolution. */
const REFERENCE_DPI = 300;
/** Cameras and many programs state 72 or 96 dpi whatever the picture is of. */
const MAX_MEANINGLESS_DPI = 100;
/** A page that states no useful resolution is taken to be this many inches across. */
const USUAL_WIDTH = 8;
/** Lengths shrink to no less than this share, whatever the resolution. */
const MIN_RATIO = 0.5;
/** Lengths grow by no more than this factor, which keeps the kernels within a plane's padding. */
const MAX_RATIO = 4;

export const PRESETS: Record<NonNullable<CompressOptions["quality"]>, LayeringPreset> = {
  compact: {
    paper: { factor: 3, step: 26 },
    ink: { factor: 5, step: 32 },
    pictureStep: 34,
    keepsHalftones: false,
    fringeWeight: 2,
    inkWeight: 0.96,
    errorPerBit: 4000,
    bodyTextZoom: 1.125,
    patchStep: 24,
    maxChangedShare: 0.1,
    spoiltWeight: 100,
    spoiltAllowance: 0.04,
    layersPerMask: 1,
    failedAllowance: 1.25,
    minPictureWeight: 0.9,
    smallPrintPicture: { stepShare: 0.235, maxStep: 34, allowance: 1, allowancePower: 0.6 },
  },
  balanced: {
    paper: { factor: 3, step: 10.5 },
    ink: { factor: 4, step: 17 },
    pictureStep: 15,
    keepsHalftones: false,
    fringeWeight: 2,
    inkWeight: 0.995,
    errorPerBit: 750,
    bodyTextZoom: 1.125,
    patchStep: 15,
    fadedStep: 10,
    maxChangedShare: 0.05,
    spoiltWeight: 42,
    spoiltAllowance: 0.6,
    layersPerMask: 1.4,
    failedAllowance: 2,
    minPictureWeight: 0.95,
    smallPrintPicture: { stepShare: 0.12, maxStep: 24, allowance: 1, allowancePower: 1.6 },
  },
  high: {
    paper: { factor: 2, step: 5.5 },
    ink: { factor: 3, step: 8 },
    pictureStep: 8,
    keepsHalftones: true,
    fringeWeight: 3,
    inkWeight: 1,
    errorPerBit: 150,
    bodyTextZoom: 1.5,
    patchStep: 8,
    fadedStep: 8,
    maxChangedShare: 0.025,
    spoiltWeight: 36,
    spoiltAllowance: 1,
    layersPerMask: 2,
    failedAllowance: 3,
    minPictureWeight: 0.965,
    smallPrintPicture: { stepShare: 0.09, maxStep: 13, allowance: 2.5, allowancePower: 0 },
  },
};

export function scaleOf({ width, height }: PixelSize, dpi: Dpi): LengthScale {
  const stated = Math.sqrt(dpi.x * dpi.y);
  const likely =
    stated > MAX_MEANINGLESS_DPI ? stated : Math.min(width, height, REFERENCE_DPI * USUAL_WIDTH) / USUAL_WIDTH;
  const ratio = Math.min(Math.max(likely / REFERENCE_DPI, MIN_RATIO), MAX_RATIO);
  return (length, min = 1) => Math.max(min, Math.round(length * ratio));
}
