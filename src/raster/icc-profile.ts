// Reads what an ICC profile says of itself (ICC.1). `icc.ts` applies one.
import { hasBytes, viewOf } from "../core/bytes.js";

/** The contents of each tag, by its signature. */
type IccTags = Map<string, Uint8Array>;

/** The offsets of the header's fields (7.2), and of the tag table that follows it (7.3). */
const OFFSET = { dataSpace: 16, connectionSpace: 20, signature: 36, tagCount: 128, tagTable: 132 };
const TAG_ENTRY_BYTES = 12;
const COMPONENTS_OF_SPACE = { GRAY: 1, "RGB ": 3, CMYK: 4 } as const;
const RGB_CURVES = ["rTRC", "gTRC", "bTRC"];

/** sRGB's primaries in XYZ, adapted to D50. */
const SRGB_COLORANTS = { rXYZ: [0.436, 0.2225, 0.0139], gXYZ: [0.3851, 0.7169, 0.0971], bXYZ: [0.1431, 0.0606, 0.714] };
/** sRGB's tone curve as the parameters g, a, b and c of a parametric curve. */
const SRGB_CURVE = [2.4, 0.9479, 0.0521, 0.0774];
/** How far a profile may be from sRGB and still count as it. A tabulated curve's tolerance is a share of the light. */
const SRGB_TOLERANCE = { colorant: 0.002, curveParameter: 0.001, curveEntry: 0.03 };

/** Whether the bytes have the signature of an ICC profile, and room for its header and its count of tags. */
export function hasIccHeader(profile: Uint8Array): boolean {
  return profile.length >= OFFSET.tagTable && hasBytes(profile, "acsp", OFFSET.signature);
}

/** How many components the profile describes, if it is for grey, RGB or CMYK. */
export function iccComponents(profile: Uint8Array): 1 | 3 | 4 | undefined {
  return Object.entries(COMPONENTS_OF_SPACE).find(([space]) => hasBytes(profile, space, OFFSET.dataSpace))?.[1];
}

/** A damaged profile has no tags. */
function readTags(profile: Uint8Array): IccTags {
  const tags: IccTags = new Map();
  if (!hasIccHeader(profile)) return tags;
  const view = viewOf(profile);
  const end = OFFSET.tagTable + TAG_ENTRY_BYTES * view.getUint32(OFFSET.tagCount);
  if (end > profile.length) return tags;
  for (let at = OFFSET.tagTable; at < end; at += TAG_ENTRY_BYTES) {
    const [offset, length] = [view.getUint32(at + 4), view.getUint32(at + 8)];
    if (offset + length > profile.length) return new Map();
    tags.set(String.fromCharCode(...profile.subarray(at, at + 4)), profile.subarray(offset, offset + length));
  }
  return tags;
}

/** Whether the profile is whole, and has the tags of a monochrome or a three-component matrix profile. */
export function hasToneCurves(profile: Uint8Array): boolean {
  const [components, tags] = [iccComponents(profile), readTags(profile)];
  if (components === 1) return tags.has("kTRC");
  return components === 3 && [...RGB_CURVES, ...Object.keys(SRGB_COLORANTS)].every((tag) => tags.has(tag));
}

/** Whether the profile is whole, and has curves or a look-up table from which a transform can be built. */
export function isUsableProfile(profile: Uint8Array): boolean {
  const tags = readTags(profile);
  return tags.has("A2B0") || tags.has("A2B1") || hasToneCurves(profile);
}

/** Whether curves and a matrix say all that the profile says, with no look-up table to overrule them. */
export function isMatrixProfile(profile: Uint8Array): boolean {
  return hasBytes(profile, "XYZ ", OFFSET.connectionSpace) && hasToneCurves(profile) && !readTags(profile).has("A2B0");
}

/** Reads an s15Fixed16Number. It is NaN past the tag's end, and so equals nothing. */
function fixedAt(tag: Uint8Array | undefined, offset: number): number {
  return tag && tag.length >= offset + 4 ? viewOf(tag).getInt32(offset) / 65536 : Number.NaN;
}

function isSrgbCurve(tag: Uint8Array | undefined): boolean {
  if (!tag || tag.length < 32) return false;
  if (hasBytes(tag, "para")) {
    return SRGB_CURVE.every((value, i) => Math.abs(fixedAt(tag, 12 + 4 * i) - value) < SRGB_TOLERANCE.curveParameter);
  }
  const view = viewOf(tag);
  const count = view.getUint32(8);
  if (count < 16 || tag.length < 12 + 2 * count) return false;
  return [0.1, 0.25, 0.5, 0.75].every((share) => {
    const index = Math.round(share * (count - 1));
    const expected = ((index / (count - 1) + 0.055) / 1.055) ** 2.4;
    return Math.abs(view.getUint16(12 + 2 * index) / 65535 / expected - 1) < SRGB_TOLERANCE.curveEntry;
  });
}

/** Whether the profile only describes sRGB, or grey with the tone curve of sRGB. */
export function isSrgbProfile(profile: Uint8Array): boolean {
  const tags = readTags(profile);
  if (tags.has("A2B0")) return false;
  if (iccComponents(profile) === 1) return isSrgbCurve(tags.get("kTRC"));
  const hasPrimaries = Object.entries(SRGB_COLORANTS).every(([tag, values]) =>
    values.every((value, i) => Math.abs(fixedAt(tags.get(tag), 8 + 4 * i) - value) < SRGB_TOLERANCE.colorant),
  );
  return hasPrimaries && RGB_CURVES.every((tag) => isSrgbCurve(tags.get(tag)));
}
