import type { Limits } from "../../core/limits.js";
import type { ColourSpace } from "../../raster/colour-space.js";
import { profileComponents } from "../inspect.js";
import { Dict, type PdfValue } from "./objects.js";
import { streamBytes } from "./stream-filters.js";

/** A PDF colour space, as a way from its values to those of a space that JPM has. */
export interface PdfColourSpace {
  /** The least and greatest value of each component. */
  ranges: number[];
  target: ColourSpace;
  targetComponents: 1 | 3;
  /** Gives the target's components, from 0 to 1. It is absent if the values need no conversion. */
  convert?(values: number[]): number[];
  /** Samples are indices, whatever their depth. */
  isIndexed?: boolean;
  /** For a space that ends in CMYK: gives the four inks, from 0 to 1, which a profile converts better than `convert`. */
  toCmyk?(values: number[]): number[];
  cmykProfile?: Uint8Array;
}

const GREY: PdfColourSpace = { ranges: [0, 1], target: { kind: "grey" }, targetComponents: 1 };
const RGB: PdfColourSpace = { ranges: [0, 1, 0, 1, 0, 1], target: { kind: "srgb" }, targetComponents: 3 };
const CMYK: PdfColourSpace = {
  ...RGB,
  ranges: [0, 1, 0, 1, 0, 1, 0, 1],
  convert: ([c, m, y, k]) => [(1 - c) * (1 - k), (1 - m) * (1 - k), (1 - y) * (1 - k)],
  toCmyk: (values) => values,
};

export function deviceSpace(components: number | undefined): PdfColourSpace | undefined {
  return components === 1 ? GREY : components === 3 ? RGB : components === 4 ? CMYK : undefined;
}

const DEVICE_SPACES = new Map([
  ...["DeviceGray", "G", "CalGray"].map((name) => [name, GREY] as const),
  ...["DeviceRGB", "RGB", "CalRGB"].map((name) => [name, RGB] as const),
  ...["DeviceCMYK", "CMYK"].map((name) => [name, CMYK] as const),
]);

export function toTarget(space: PdfColourSpace, values: number[]): number[] {
  return space.convert?.(values) ?? values;
}

/** A page may name a space for every word, and its profile or palette is to be inflated only once. */
const INFLATED = new WeakMap<Uint8Array, Uint8Array>();

function bytesOf(stream: Dict, limits: Partial<Limits> | undefined): Uint8Array {
  const stored = stream.stream?.held() ?? new Uint8Array();
  const bytes = INFLATED.get(stored) ?? streamBytes(stream, limits, stored);
  INFLATED.set(stored, bytes);
  return bytes;
}

function iccSpace(stream: Dict, limits: Partial<Limits> | undefined): PdfColourSpace | undefined {
  const device = deviceSpace(stream.number("N"));
  const profile = bytesOf(stream, limits);
  if (device === CMYK) return { ...CMYK, cmykProfile: profile };
  if (!device || profileComponents(profile) !== stream.number("N")) return device;
  return { ...device, target: { kind: "icc", profile } };
}

/** The space whose values `toBase` turns into those of `base`. */
function derivedSpace(base: PdfColourSpace, ranges: number[], toBase: (values: number[]) => number[]): PdfColourSpace {
  const { toCmyk } = base;
  const convert = (values: number[]): number[] => toTarget(base, toBase(values));
  return { ...base, ranges, convert, toCmyk: toCmyk && ((values) => toCmyk(toBase(values))) };
}

/** Converts to JPM's CIELab, with a* and b* from −128 to 127. */
function labSpace(parameters: Dict): PdfColourSpace {
  const [aLeast = -100, aMost = 100, bLeast = -100, bMost = 100] = parameters.numbers("Range");
  const D50 = 0x443530;
  return {
    ranges: [0, 100, aLeast, aMost, bLeast, bMost],
    target: { kind: "lab", parameters: { ranges: [100, 255, 255], offsets: [0, 128, 128], illuminant: D50 } },
    targetComponents: 3,
    convert: ([lightness, a, b]) => [lightness / 100, (a + 128) / 255, (b + 128) / 255],
  };
}

function indexedSpace(base: PdfColourSpace, last: number, table: Uint8Array): PdfColourSpace {
  const { ranges } = base;
  const count = ranges.length / 2;
  const entry = (index: number): number[] =>
    Array.from({ length: count }, (_, c) => {
      return ranges[2 * c] + ((table[index * count + c] ?? 0) / 255) * (ranges[2 * c + 1] - ranges[2 * c]);
    });
  const space = derivedSpace(base, [0, last], ([index]) => entry(Math.max(0, Math.min(last, Math.round(index)))));
  return { ...space, isIndexed: true };
}

/** Reads a Separation space whose tint transform is a function of type 2, or whose ink is black. */
function separationSpace(ink: PdfValue, base: PdfColourSpace | undefined, tint: PdfValue): PdfColourSpace | undefined {
  if (!base || !(tint instanceof Dict) || tint.number("FunctionType") !== 2) {
    return ["Black", "All"].includes(String(ink)) ? { ...GREY, convert: ([amount]) => [1 - amount] } : undefined;
  }
  const [none, full, exponent] = [tint.numbers("C0"), tint.numbers("C1"), tint.number("N") ?? 1];
  const mix = (amount: number): number[] =>
    Array.from({ length: base.ranges.length / 2 }, (_, c) => (none[c] ?? 0) * (1 - amount) + (full[c] ?? 1) * amount);
  return derivedSpace(base, [0, 1], ([amount]) => mix(amount ** exponent));
}

/** Returns `undefined` for a space that is not understood, such as Pattern or a DeviceN of several inks. */
export function readColourSpace(
  value: PdfValue,
  resources: Dict,
  limits: Partial<Limits> | undefined,
  depth = 0,
): PdfColourSpace | undefined {
  const [family, first, second, third] = Array.isArray(value) ? value : [value];
  if (typeof family !== "string" || depth > 4) return undefined;
  const inner = (other: PdfValue): PdfColourSpace | undefined => readColourSpace(other, resources, limits, depth + 1);
  if (family === "ICCBased" && first instanceof Dict) return iccSpace(first, limits);
  if (family === "Lab" && first instanceof Dict) return labSpace(first);
  if (family === "Separation" || (family === "DeviceN" && Array.isArray(first) && first.length === 1)) {
    return separationSpace(first, inner(second), third);
  }
  if ((family === "Indexed" || family === "I") && typeof second === "number") {
    const [base, table] = [inner(first), third instanceof Dict ? bytesOf(third, limits) : third];
    return base && table instanceof Uint8Array ? indexedSpace(base, second, table) : undefined;
  }
  if (DEVICE_SPACES.get(family) === CMYK) {
    const [kind, profile] = resources.dict("ColorSpace")?.list("DefaultCMYK") ?? [];
    if (kind === "ICCBased" && profile instanceof Dict && profile.number("N") === 4) return iccSpace(profile, limits);
  }
  return DEVICE_SPACES.get(family) ?? inner(resources.dict("ColorSpace")?.get(family));
}
