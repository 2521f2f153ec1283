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
  /** The squared error that an outline may take on to save one bit. */
  errorPerBit: number;
}

/** Turns a length in pixels at 300 dpi into whole pixels of a scan, and at least `min`. */
export type LengthScale = (length: number, min?: number) => number;

export interface LayeringSettings {
  preset: LayeringPreset;
  scale: LengthScale;
  /** Whether a photograph may be left whole. */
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
/** In small print the fringe holds much of a letter's tone, so it counts for this many eighths. */
const SMALL_PRINT_FRINGE_WEIGHT = 4;
/** Outlines of small print may take on this many times less error to save a bit. */
const SMALL_PRINT_ERROR_DIVISOR = 6;

export const PRESETS: Record<NonNullable<CompressOptions["quality"]>, LayeringPreset> = {
  compact: {
    paper: { factor: 3, step: 23 },
    ink: { factor: 5, step: 20 },
    pictureStep: 34,
    keepsHalftones: false,
    fringeWeight: 0,
    errorPerBit: 1500,
  },
  balanced: {
    paper: { factor: 3, step: 9 },
    ink: { factor: 3, step: 16 },
    pictureStep: 15,
    keepsHalftones: false,
    fringeWeight: 0,
    errorPerBit: 600,
  },
  high: {
    paper: { factor: 2, step: 5.5 },
    ink: { factor: 3, step: 8 },
    pictureStep: 8,
    keepsHalftones: true,
    fringeWeight: 2,
    errorPerBit: 150,
  },
};

/** Adapts a preset to letters so few pixels high that each pixel of their outline matters. */
export function forSmallPrint(preset: LayeringPreset): LayeringPreset {
  return {
    ...preset,
    fringeWeight: SMALL_PRINT_FRINGE_WEIGHT,
    errorPerBit: preset.errorPerBit / SMALL_PRINT_ERROR_DIVISOR,
  };
}

export function scaleOf({ width, height }: PixelSize, dpi: Dpi): LengthScale {
  const stated = Math.sqrt(dpi.x * dpi.y);
  const likely =
    stated > MAX_MEANINGLESS_DPI ? stated : Math.min(width, height, REFERENCE_DPI * USUAL_WIDTH) / USUAL_WIDTH;
  const ratio = Math.min(Math.max(likely / REFERENCE_DPI, MIN_RATIO), MAX_RATIO);
  return (length, min = 1) => Math.max(min, Math.round(length * ratio));
}
