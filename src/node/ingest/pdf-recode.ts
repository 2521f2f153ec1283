// Whether and how the pictures of a PDF's scan are compressed anew.
import { decodeStream, encodeStream } from "../../codecs/registry.js";
import { type CodedPage, dpiOf, type Layer, layersOf, mapLayers } from "../../document/model/coded-page.js";
import { type CompressedPage, compressPage } from "../../mrc/compress.js";
import { MIN_SCAN_SHARE } from "../../pdf/read/source-pdf.js";
import type { Rectangle } from "../../raster/raster.js";
import { renderPage } from "../../render/render.js";
import { asPixels, flattenLayer, flattenPage } from "../image-formats/flatten.js";
import { type PdfDraft, withStamps } from "./pdf-input.js";
import type { ScanSettings } from "./scan-options.js";

/** Coding a lossy picture again loses more, which is worth it only if the page shrinks to this share. */
export const MAX_RECODED_SHARE = 0.75;
/** Pictures over a scan that cover less than this share of the page are stamps, and not a layer of the scan. */
export const MAX_STAMP_SHARE = 0.25;

/** A JPEG that Flate shrank below this share is mostly flat, and is coded again rather than grow in the output. */
const MAX_DEFLATED_SHARE = 0.8;
/** It is coded with this step, in grey levels, or a coarser one that fits. */
const FLAT_LAYER_STEP = 2;
/** The layers stay as they are if the page would be off by more than this root mean square, in grey levels. It is 38 dB. */
const MAX_PAGE_ERROR = 3.2;

type FromPdf = NonNullable<PdfDraft["pdf"]>;

/** The page's one layer, if it lies exactly on the page's own grid. */
function soleLayer({ width, height, layoutObjects }: CodedPage): Layer | undefined {
  const [{ mask, image, combined, ...window }] = layoutObjects;
  const object = mask ?? image ?? combined;
  if (layoutObjects.length > 1 || (mask && image) || !object?.layer || object.scale || object.crop) return undefined;
  const fills = [window, object.layer].every((size) => size.width === width && size.height === height);
  return fills && (!mask || object.layer.colourSpace.kind === "bilevel") ? object.layer : undefined;
}

/** Whether the page is more than a picture, or than strips of one. */
function isLayered({ layoutObjects, colour }: CodedPage): boolean {
  return colour !== undefined || (layoutObjects.some(({ image }) => image) && layoutObjects.some(({ mask }) => mask));
}

export function sizeOf(page: CodedPage): number {
  return layersOf(page).reduce((sum, { data }) => sum + data.length, 0);
}

function keepsLayers(
  page: CodedPage,
  isExported: boolean,
  { mode = "auto", maskCoder = "jbig2" }: ScanSettings,
): boolean {
  const layers = layersOf(page);
  if (mode === "lossless" || layers.length === 0 || (isExported && mode === "auto")) return true;
  if (mode === "bilevel" || mode === "photo") return false;
  return isLayered(page) || layers.every(({ coder, components }) => coder === maskCoder && components[0].depth === 1);
}

/** Compresses a page's layers as one scan. `isExact` says that it was bilevel, and so has lost nothing. */
export async function compressLayers(
  page: CodedPage,
  settings: ScanSettings,
): Promise<CompressedPage & { isExact: boolean }> {
  const { mode, quality, imageCoder, maskCoder, limits } = settings;
  const layer = soleLayer(page);
  const raster = await (layer
    ? flattenLayer(layer, limits)
    : flattenPage({ ...page, rotation: undefined, resolution: undefined }, limits));
  const options = { mode: mode === "lossless" ? undefined : mode, quality, imageCoder, maskCoder, dpi: dpiOf(page) };
  const coded = await compressPage(asPixels(raster), options);
  const { layoutObjects, colour } = coded.page;
  return { ...coded, page: { ...page, layoutObjects, colour }, isExact: raster.kind === "bitmap" };
}

/** How many layout objects are the scan. The rest are small pictures over it, such as a logo, which stay as they are. */
function scanObjectCount({ width, height, layoutObjects }: CodedPage): number {
  const shareOf = (area: Rectangle): number => (area.width * area.height) / (width * height);
  const [first, ...others] = layoutObjects;
  const isSmall = others.reduce((sum, object) => sum + shareOf(object), 0) < MAX_STAMP_SHARE;
  return first && shareOf(first) >= MIN_SCAN_SHARE && isSmall ? 1 : layoutObjects.length;
}

async function errorBetween(page: CodedPage, other: CodedPage, { limits }: ScanSettings): Promise<number> {
  const { data: a } = await renderPage(page, { channels: 3, limits });
  const { data: b } = await renderPage(other, { channels: 3, limits });
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += (a[at] - b[at]) ** 2;
  return Math.sqrt(sum / a.length);
}

/** A copier's layer in no more bytes than the PDF took for it. Fax data is coded again exactly. */
async function shrinkLayer(layer: Layer, stored: number | undefined, settings: ScanSettings): Promise<Layer> {
  const { imageCoder = "jpeg2000", maskCoder = "jbig2", limits } = settings;
  const isFax = ["mh", "mr", "mmr"].includes(layer.coder);
  const isFlat = imageCoder === "jpeg2000" && stored !== undefined && stored < MAX_DEFLATED_SHARE * layer.data.length;
  if (isFax ? maskCoder === layer.coder : !isFlat) return layer;
  const { raster } = await decodeStream(layer, { limits });
  const coded = await (isFax
    ? encodeStream(maskCoder, raster)
    : encodeStream(imageCoder, raster, { step: FLAT_LAYER_STEP, maxBytes: stored }));
  if (coded.data.length >= layer.data.length) return layer;
  return { ...layer, ...coded, ...(layer.colourSpace.kind === "ycbcr" && { colourSpace: { kind: "srgb" } }) };
}

/** The page with the layers that it has, each as small as the PDF had it. */
async function copyLayers(
  page: CodedPage,
  { isExported, storedSizes }: FromPdf,
  settings: ScanSettings,
): Promise<CompressedPage> {
  const layers = layersOf(page);
  const shrunk = new Map<Layer, Layer>();
  for (const layer of isExported || settings.mode === "lossless" ? [] : layers) {
    shrunk.set(layer, await shrinkLayer(layer, storedSizes.get(layer.data), settings));
  }
  const { layoutObjects } = mapLayers(page, (layer) => shrunk.get(layer) ?? layer);
  const changed = [...shrunk].filter(([before, after]) => before !== after);
  const isExact = changed.every(([{ coder }]) => coder !== "jpeg");
  const recoded = { ...page, layoutObjects };
  const isTaken = changed.length > 0 && (isExact || (await errorBetween(page, recoded, settings)) <= MAX_PAGE_ERROR);
  const verb = isTaken ? "coded again" : "copied";
  return { page: isTaken ? recoded : page, summary: layers.length > 1 ? `layers ${verb}` : verb };
}

async function recodeScan(page: CodedPage, pdf: FromPdf, settings: ScanSettings): Promise<CompressedPage> {
  const { isExported } = pdf;
  const { mode = "auto", imageCoder = "jpeg2000" } = settings;
  const count =
    mode === "bilevel" || mode === "photo" || isExported ? page.layoutObjects.length : scanObjectCount(page);
  const scan = { ...page, layoutObjects: page.layoutObjects.slice(0, count) };
  if (keepsLayers(scan, isExported, settings)) return copyLayers(page, pdf, settings);
  const { isExact, ...coded } = await compressLayers(scan, settings);
  const mayStay = mode === "auto" && !isExact && (imageCoder === "jpeg2000" || imageCoder === soleLayer(scan)?.coder);
  if (mayStay && sizeOf(coded.page) > MAX_RECODED_SHARE * sizeOf(scan)) return copyLayers(page, pdf, settings);
  return { ...coded, page: withStamps(coded.page, { objects: page.layoutObjects.slice(count), lines: [] }, settings) };
}

/** Compresses a PDF's plain scan like any other, and puts its stamps over it. Its size, rotation, label and text stay. */
export async function recodePdfPage(page: CodedPage, pdf: FromPdf, settings: ScanSettings): Promise<CompressedPage> {
  const coded = await recodeScan(page, pdf, settings);
  return { ...coded, page: withStamps(coded.page, pdf.stamps, settings) };
}
