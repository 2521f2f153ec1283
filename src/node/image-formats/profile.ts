import { profileToSrgb } from "../../raster/icc.js";
import { iccComponents, isMatrixProfile, isSrgbProfile, isUsableProfile } from "../../raster/icc-profile.js";
import type { Samples } from "../../raster/raster.js";
import type { ReadOptions } from "./scan.js";
import { cmykToRgb } from "./tones.js";

/**
 * The profile, if it has to be honoured. One that only describes sRGB need not be, which saves a conversion of every
 * pixel. `colours` counts the picture's components without alpha.
 */
export function profileToHonour(
  profile: Uint8Array | undefined,
  colours: number,
  { ignoreProfiles, warn }: ReadOptions,
): Uint8Array | undefined {
  if (!profile || ignoreProfiles) return undefined;
  if (!isUsableProfile(profile)) warn(DAMAGED_PROFILE);
  else if (iccComponents(profile) !== colours) {
    warn("the colour profile is for another kind of picture, and was ignored");
  } else if (!isSrgbProfile(profile)) return profile;
  return undefined;
}

/** Converts CMYK to sRGB, by its profile if it has a sound one. */
export async function convertCmyk(
  cmyk: Samples,
  stated: Uint8Array | undefined,
  options: ReadOptions,
): Promise<Samples> {
  const profile = profileToHonour(stated, 4, options);
  if (options.lossless) options.warn(CONVERTED_CMYK);
  return (profile && (await profileToSrgb(cmyk, profile))) ?? cmykToRgb(cmyk);
}

/** JPM holds only monochrome and three-component matrix profiles. */
export function isStorable(profile: Uint8Array): boolean {
  return isMatrixProfile(profile);
}

export function isForColour(profile: Uint8Array): boolean {
  return iccComponents(profile) === 3;
}

export const DAMAGED_PROFILE = "the colour profile is damaged, and was ignored";
export const CONVERTED_PROFILE =
  "JPM cannot hold this kind of colour profile, so the samples were converted to sRGB; --ignore-profiles keeps them as they are";
export const CONVERTED_CMYK = "JPM has no CMYK, so the samples were converted to sRGB";
