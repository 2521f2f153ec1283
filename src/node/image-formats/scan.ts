import type { Warn } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import type { CodedPage, Dpi, Rotation } from "../../document/model/coded-page.js";
import { ORIENTATION_OF_ROTATION } from "../../raster/orient.js";
import type { Raster } from "../../raster/raster.js";

export interface ReadOptions {
  /** Keep the stored samples, their depth and their profile. Otherwise a reader may give 8-bit sRGB. */
  lossless: boolean;
  ignoreProfiles?: boolean;
  /** Keep what can be decoded of a damaged picture, and warn of how much that is. */
  salvage?: boolean;
  limits?: Partial<Limits>;
  warn: Warn;
}

/** Decoded pixels: bilevel, grey or RGB, with no alpha. */
export interface DecodedScan {
  raster: Raster;
  /** The ICC profile, which has not been applied. Without one the samples are sRGB. */
  profile?: Uint8Array;
}

/** What a file says of how to show its picture. */
export interface Placement {
  /** The orientation, as EXIF and TIFF number it. Any value outside 1 to 8 means upright. */
  orientation?: number;
  /** The resolution along the stored rows and columns, as stated, however absurd. */
  dpi?: Dpi;
}

/** A page of one picture, whose coded data JPM can hold as it is. */
export interface CodedScan {
  coded: CodedPage;
  /** Nothing has decoded it yet, so it may be damaged. */
  isUnchecked?: boolean;
}

/** One page of an input. */
export type Scan = Placement & (DecodedScan | CodedScan) & Pick<CodedPage, "metadata">;

/** A page's rotation cannot express these orientations. */
export function isMirrored({ orientation = 1 }: Placement): boolean {
  return [2, 4, 5, 7].includes(orientation);
}

/** The page rotation that stands for an orientation, if that has no mirroring. */
export function rotationOf({ orientation }: Placement): Rotation | undefined {
  return ([90, 180, 270] as const).find((rotation) => ORIENTATION_OF_ROTATION[rotation] === orientation);
}

export function sizeOf(scan: Scan): { width: number; height: number } {
  const { width, height } = "coded" in scan ? scan.coded : scan.raster;
  return { width, height };
}

export function checkSize(width: number, height: number, { limits }: Pick<ReadOptions, "limits">): void {
  checkLimit("pixels", width * height, limits);
}
