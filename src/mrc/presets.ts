import type { CompressOptions } from "./options.js";

/** How one layer is stored. */
export interface LayerQuality {
  /** How many times it is reduced. A preset gives this for 300 dpi. */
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
  /**
   * What the pixels that touch ink count for in the paper's colour, in eighths. They soften letters as the scanner did
   * if the paper is fine enough to follow them, and otherwise make a halo.
   */
  fringeWeight: number;
  /** The squared error that an outline may take on to save one bit. */
  errorPerBit: number;
}

export const PRESETS: Record<NonNullable<CompressOptions["quality"]>, Preset> = {
  compact: {
    paper: { factor: 3, step: 23 },
    ink: { factor: 5, step: 20 },
    pictureStep: 34,
    keepsScreens: false,
    fringeWeight: 0,
    errorPerBit: 1500,
  },
  balanced: {
    paper: { factor: 3, step: 9 },
    ink: { factor: 3, step: 16 },
    pictureStep: 15,
    keepsScreens: false,
    fringeWeight: 0,
    errorPerBit: 600,
  },
  high: {
    paper: { factor: 2, step: 5.5 },
    ink: { factor: 3, step: 8 },
    pictureStep: 8,
    keepsScreens: true,
    fringeWeight: 2,
    errorPerBit: 150,
  },
};

/** For letters so few pixels high that each pixel of their outline matters. */
export function forSmallPrint(preset: Preset): Preset {
  return { ...preset, fringeWeight: 4, errorPerBit: preset.errorPerBit / 6 };
}
