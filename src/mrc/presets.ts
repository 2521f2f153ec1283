import type { CompressOptions } from "./options.js";

/** How one kind of layer is stored. */
export interface LayerQuality {
  /** How many times it is reduced, at 300 dpi. */
  factor: number;
  /** The quantiser's step, in grey levels. */
  step: number;
}

export interface Preset {
  paper: LayerQuality;
  ink: LayerQuality;
  pictureStep: number;
  /** Whether pictures keep every pixel, and with that the dots of a halftone screen. */
  keepsScreens: boolean;
  /** What the pixels that touch ink count for in the paper's colour, 0 to 1. */
  fringeWeight: number;
  /** The squared error that an outline may take on to save one bit. */
  errorPerBit: number;
}

export const PRESETS: Record<NonNullable<CompressOptions["quality"]>, Preset> = {
  compact: {
    paper: { factor: 3, step: 20 },
    ink: { factor: 5, step: 18 },
    pictureStep: 32,
    keepsScreens: false,
    fringeWeight: 0,
    errorPerBit: 1500,
  },
  balanced: {
    paper: { factor: 3, step: 10 },
    ink: { factor: 3, step: 14 },
    pictureStep: 18,
    keepsScreens: false,
    fringeWeight: 0,
    errorPerBit: 400,
  },
  high: {
    paper: { factor: 2, step: 6 },
    ink: { factor: 2, step: 10 },
    pictureStep: 8,
    keepsScreens: true,
    fringeWeight: 0.25,
    errorPerBit: 100,
  },
};
