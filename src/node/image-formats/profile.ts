import { hasBytes, viewOf } from "../../core/bytes.js";
import { hasIccHeader } from "../../raster/colour-space.js";
import type { ReadOptions } from "./scan.js";

const SPACES: Record<number, string> = { 1: "GRAY", 3: "RGB ", 4: "CMYK" };
const CURVES = ["rTRC", "gTRC", "bTRC"];
const SRGB_COLORANTS = { rXYZ: [0.436, 0.2225, 0.0139], gXYZ: [0.3851, 0.7169, 0.0971], bXYZ: [0.1431, 0.0606, 0.714] };

/** The contents of each tag (ICC.1, 7.3), or nothing if the profile is damaged. */
function tagsOf(profile: Uint8Array): Map<string, Uint8Array> | undefined {
  if (!hasIccHeader(profile)) return undefined;
  const view = viewOf(profile);
  const end = 132 + 12 * view.getUint32(128);
  if (end > profile.length) return undefined;
  const tags = new Map<string, Uint8Array>();
  for (let at = 132; at < end; at += 12) {
    const [offset, length] = [view.getUint32(at + 4), view.getUint32(at + 8)];
    if (offset + length > profile.length) return undefined;
    tags.set(String.fromCharCode(...profile.subarray(at, at + 4)), profile.subarray(offset, offset + length));
  }
  return tags;
}

function hasCurves(profile: Uint8Array, tags: Map<string, Uint8Array>): boolean {
  if (hasBytes(profile, "GRAY", 16)) return tags.has("kTRC");
  return hasBytes(profile, "RGB ", 16) && [...CURVES, ...Object.keys(SRGB_COLORANTS)].every((tag) => tags.has(tag));
}

function fixedAt(tag: Uint8Array | undefined, offset: number): number {
  return tag && tag.length >= offset + 4 ? viewOf(tag).getInt32(offset) / 65536 : Number.NaN;
}

function isSrgbCurve(tag: Uint8Array | undefined): boolean {
  if (!tag || tag.length < 32) return false;
  if (hasBytes(tag, "para")) {
    return [2.4, 0.9479, 0.0521, 0.0774].every((value, i) => Math.abs(fixedAt(tag, 12 + 4 * i) - value) < 0.001);
  }
  const view = viewOf(tag);
  const count = view.getUint32(8);
  if (count < 16 || tag.length < 12 + 2 * count) return false;
  return [0.1, 0.25, 0.5, 0.75].every((share) => {
    const index = Math.round(share * (count - 1));
    const expected = ((index / (count - 1) + 0.055) / 1.055) ** 2.4;
    return Math.abs(view.getUint16(12 + 2 * index) / 65535 / expected - 1) < 0.03;
  });
}

function isSrgb(profile: Uint8Array, tags: Map<string, Uint8Array>): boolean {
  if (tags.has("A2B0")) return false;
  if (hasBytes(profile, "GRAY", 16)) return isSrgbCurve(tags.get("kTRC"));
  const hasPrimaries = Object.entries(SRGB_COLORANTS).every(([tag, values]) =>
    values.every((value, i) => Math.abs(fixedAt(tags.get(tag), 8 + 4 * i) - value) < 0.002),
  );
  return hasPrimaries && CURVES.every((tag) => isSrgbCurve(tags.get(tag)));
}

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
  const tags = tagsOf(profile);
  if (!tags || !(hasCurves(profile, tags) || tags.has("A2B0") || tags.has("A2B1"))) {
    warn(DAMAGED_PROFILE);
  } else if (!hasBytes(profile, SPACES[colours] ?? "none", 16)) {
    warn("the colour profile is for another kind of picture, and was ignored");
  } else if (!isSrgb(profile, tags)) return profile;
  return undefined;
}

/** JPM holds only monochrome and three-component matrix profiles. */
export function isStorable(profile: Uint8Array): boolean {
  const tags = tagsOf(profile);
  return tags !== undefined && hasBytes(profile, "XYZ ", 20) && hasCurves(profile, tags) && !tags.has("A2B0");
}

export function isForColour(profile: Uint8Array): boolean {
  return hasBytes(profile, SPACES[3], 16);
}

export function isForCmyk(profile: Uint8Array): boolean {
  return hasBytes(profile, SPACES[4], 16);
}

export const DAMAGED_PROFILE = "the colour profile is damaged, and was ignored";
export const CONVERTED_PROFILE =
  "JPM cannot hold this kind of colour profile, so the samples were converted to sRGB; --ignore-profiles keeps them as they are";
export const CONVERTED_CMYK = "JPM has no CMYK, so the samples were converted to sRGB";
