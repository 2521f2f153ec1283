// Decides whether a page holds every sample of its scan.
import { decodeStream } from "../../codecs/registry.js";
import { sameBytes } from "../../core/bytes.js";
import { type CodedPage, type Layer, layersOf, type Rotation } from "../../document/model/coded-page.js";
import type { Pixels, Raster } from "../../raster/raster.js";
import { samplesOf } from "../../raster/raster.js";
import { simplify } from "../image-formats/tones.js";
import type { Draft } from "../ingest/code-scan.js";
import type { ScanSettings } from "../ingest/scan-options.js";
import { pixelsOf, rotationsBetween, turned } from "./read-pair.js";

function shownLayers(page: CodedPage): Layer[] {
  return layersOf({ ...page, thumbnail: undefined });
}

function profileOf({ colourSpace }: Layer): Uint8Array | undefined {
  return colourSpace.kind === "icc" ? colourSpace.profile : undefined;
}

function sameProfile(a: Uint8Array | undefined, b: Uint8Array | undefined): boolean {
  return a && b ? sameBytes(a, b) : a === b;
}

function sameSamples(a: Raster, b: Raster): boolean {
  const shapeOf = (raster: Raster): string =>
    [raster.width, raster.height, ...(raster.kind === "samples" ? [raster.components, raster.depth] : [])].join();
  const bytesOf = ({ data }: Raster): Buffer => Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  return shapeOf(a) === shapeOf(b) && bytesOf(a).equals(bytesOf(b));
}

/** Whether drawing a layer in 8-bit sRGB may hide differences between its samples. */
function isRich(layer: Layer): boolean {
  const isPlainSpace = ["bilevel", "grey", "srgb", "ycbcr"].includes(layer.colourSpace.kind);
  return !isPlainSpace || layer.components.length > 3 || layer.components.some(({ depth }) => depth > 8);
}

/** Whether the page has whatever the scan holds beyond 8-bit sRGB. */
async function keepsRichSamples(scan: Draft, page: CodedPage, { limits }: ScanSettings): Promise<boolean> {
  const layers = shownLayers(page);
  const samplesIn = async (layer: Layer): Promise<Raster> => (await decodeStream(layer, { limits })).raster;
  if (scan.picture) {
    const { raster, profile } = scan.picture;
    if (!profile && (raster.kind === "bitmap" || raster.depth <= 8)) return true;
    if (layers.length !== 1 || !sameProfile(profile, profileOf(layers[0]))) return false;
    return sameSamples(raster, await samplesIn(layers[0]));
  }
  const originals = shownLayers(scan.page);
  if (!originals.some(isRich)) return true;
  if (originals.length !== layers.length) return false;
  for (const [index, original] of originals.entries()) {
    const layer = layers[index];
    if (!sameProfile(profileOf(original), profileOf(layer))) return false;
    if (sameBytes(original.data, layer.data)) continue;
    if (!sameSamples(await samplesIn(original), await samplesIn(layer))) return false;
  }
  return true;
}

/** Whether it is worth reading a scan exactly for this page. The compressor's layers never hold a scan exactly. */
export function mayBeIdentical({ page }: Draft, isFromPdf: boolean): boolean {
  return isFromPdf || shownLayers(page).length <= 1 || page.layoutObjects.every(({ mask }) => !mask);
}

/**
 * If the page, which looks like `shown`, is identical to a scan that was read exactly, gives the rotation by which it
 * has been turned. They must look the same in every pixel, and have the same deeper samples and the same profile.
 */
export async function rotationIfIdentical(
  scan: Draft,
  page: Draft,
  shown: Pixels,
  settings: ScanSettings,
): Promise<Rotation | undefined> {
  const pixels = await pixelsOf(scan, settings);
  const plain = (picture: Pixels): Raster =>
    pixels.channels === shown.channels ? samplesOf(picture) : simplify(samplesOf(picture));
  const rotation = rotationsBetween(pixels, shown).find((by) => sameSamples(plain(turned(pixels, by)), plain(shown)));
  return rotation !== undefined && (await keepsRichSamples(scan, page.page, settings)) ? rotation : undefined;
}
