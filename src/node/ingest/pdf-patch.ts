// What changes on a page when a PDF is written from a PDF: its scans are compressed, and it gains text if it has none.

import type { Htx } from "../../../htx/model.js";
import { decodeStream, encodeStream } from "../../codecs/registry.js";
import { hasCode, type Warn } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { type CodedPage, layersOf } from "../../document/model/coded-page.js";
import {
  boundsOf,
  contains,
  cornersOf,
  invert,
  multiply,
  type PdfMatrix,
  transformBounds,
  UNIT_SQUARE,
} from "../../pdf/geometry.js";
import { readColourSpace } from "../../pdf/read/colour-spaces.js";
import type { ImageGraphic, Operation } from "../../pdf/read/graphics.js";
import { chooseGrid, type PageGrid, uprightGrid } from "../../pdf/read/grid.js";
import { checkImage, type PictureContext } from "../../pdf/read/image-layers.js";
import { readXmp } from "../../pdf/read/metadata-reader.js";
import { Dict, whenLoaded } from "../../pdf/read/objects.js";
import { emptyPage, scanGrid } from "../../pdf/read/page-import.js";
import { layOut } from "../../pdf/read/place-graphics.js";
import { readSamples } from "../../pdf/read/samples.js";
import type { PageContent } from "../../pdf/read/source-pdf.js";
import { filtersOf } from "../../pdf/read/stream-filters.js";
import { linesOf } from "../../pdf/read/text-extraction.js";
import { areaOf, isOpaque } from "../../pdf/read/visibility.js";
import { editContent, type Replacement } from "../../pdf/rewrite/content-edits.js";
import { concatenation, type PagePatch, type PatchedPage } from "../../pdf/rewrite/page-patch.js";
import { isArchivalPage } from "../../pdf/rewrite/pdfa.js";
import { copyStream } from "../../pdf/write/image-streams.js";
import { ASSUMED_DPI, type Bitmap, negate } from "../../raster/raster.js";
import { jpegWithoutPosition, xmpWithoutPosition } from "../image-formats/scan-metadata.js";
import type { Draft } from "./code-scan.js";
import { hasText, tryImport, withChosenText } from "./pdf-input.js";
import { compressLayers, MAX_RECODED_SHARE, MAX_STAMP_SHARE, sizeOf } from "./pdf-recode.js";
import { salvagerFor } from "./pdf-salvage.js";
import { rasterisePage, scanDpi } from "./rasterise.js";
import type { ScanSettings } from "./scan-options.js";

/** About what a layer's dictionary, its file header and its place in the content take, in bytes. */
const LAYER_OVERHEAD = 400;
/** Strips make one scan if their areas add up to that of their bounds, to within this share. */
const STRIP_SLACK = 0.02;

const FLIP: PdfMatrix = [1, 0, 0, -1, 0, 0];

interface PatchContext extends PictureContext {
  content: PageContent;
  settings: ScanSettings;
}

/** Pictures that are compressed as one, and whose layers are drawn where the first was. */
type Scan = ImageGraphic[];

interface RecodedScan {
  pictures: Scan;
  layers: CodedPage;
  /** Maps the layers' page units, with y running up, to the page's default user space. */
  toUserSpace: PdfMatrix;
  summary: string;
}

function isForced({ mode = "auto" }: ScanSettings): boolean {
  return mode !== "auto" && mode !== "lossless";
}

function isBilevel(image: Dict): boolean {
  return image.get("ImageMask") === true || image.number("BitsPerComponent") === 1;
}

/** Whether layers can stand in for the picture. One that a layer or a tag refers to must stay the object that it is. */
function isReplaceable({ image, clip, softMask }: ImageGraphic): boolean {
  return clip !== undefined && !softMask && !image.has("OC") && !image.has("StructParent");
}

/** Pictures can be joined if they are the first things that show, one clip holds them all, and none can be switched off. */
function canJoin(pictures: Scan, { visible }: PageContent): boolean {
  if (pictures.length > 1 && pictures.some(({ operation }) => operation.isOptional)) return false;
  const [{ clip }] = pictures;
  const isWithin = (each: ImageGraphic): boolean =>
    Boolean(clip && each.clip && contains(clip, each.clip) && contains(each.clip, clip));
  return pictures.every((each, index) => visible[index] === each && isReplaceable(each) && isWithin(each));
}

/** It may throw `NotLoaded`. */
function findScans({ content, settings: { mode = "auto" } }: PatchContext): Scan[] {
  const { box, isOurs } = content;
  const pictures = content.layers.filter((layer) => layer.kind === "picture");
  const total = (some: Scan): number => some.reduce((sum, each) => sum + areaOf(each), 0);
  const large = MAX_STAMP_SHARE * box.width * box.height;
  const flattens = mode === "bilevel" || mode === "photo";
  if (total(pictures) < large || (isOurs && !isForced({ mode }))) return [];
  if (flattens && canJoin(pictures, content)) return [pictures];
  const opaque = pictures.filter(isOpaque);
  if (total(pictures) - total(opaque) >= large) return [];
  const { width, height } = boundsOf(opaque.flatMap(({ bounds }) => cornersOf(bounds)));
  const isStrips = opaque.length > 1 && Math.abs(total(opaque) / (width * height) - 1) < STRIP_SLACK;
  const isOneKind = opaque.every(({ image }) => isBilevel(image) === isBilevel(opaque[0].image));
  if (isStrips && isOneKind && canJoin(opaque, content)) return [opaque];
  return opaque
    .filter((each) => areaOf(each) >= large && isReplaceable(each) && !isBilevel(each.image))
    .map((each) => [each]);
}

async function storedSize(images: Iterable<Dict>): Promise<number> {
  let size = 0;
  for (const { stream } of images) size += (await stream?.read())?.length ?? 0;
  return size;
}

/** The pictures whole, on a grid of their own. The clip that they had still cuts what takes their place. */
async function layersOfScan(pictures: Scan, context: PatchContext): Promise<Omit<RecodedScan, "summary">> {
  const { page, tilt, isOurs } = context.content;
  const whole = pictures.map((each) => ({ ...each, bounds: transformBounds(UNIT_SQUARE, each.matrix) }));
  const grid = chooseGrid(page, undefined, whole, tilt);
  const { width, height, dpi, toGrid } = grid;
  checkLimit("pixels", width * height, context.limits);
  const layoutObjects = await layOut(whole, { ...context, grid, isOurs });
  // The grid is rounded to whole units, and is stretched back over exactly what the pictures covered.
  const exact = boundsOf(
    pictures.flatMap(({ matrix }) => cornersOf(transformBounds(UNIT_SQUARE, multiply(matrix, toGrid)))),
  );
  const stretch: PdfMatrix = [exact.width / width, 0, 0, -exact.height / height, exact.x, exact.y];
  const layers = { width, height, resolution: { capture: dpi }, layoutObjects };
  return { pictures, layers, toUserSpace: multiply(stretch, invert(toGrid)) };
}

/** Returns `undefined` if the pictures are better left as they are. */
async function recodeScan(pictures: Scan, context: PatchContext): Promise<RecodedScan | undefined> {
  const { settings } = context;
  const isLossless = settings.mode === "lossless";
  const isCoded = await whenLoaded(() =>
    pictures.some(({ image }) => filtersOf(image).some((name) => /DCT|JPX/.test(name))),
  );
  if (isLossless && (isCoded || pictures.length > 1)) return undefined;
  // Without a profile, each viewer has its own idea of CMYK, and any conversion would change what one of them shows.
  let mustStay = false;
  const onCmyk = (hasProfile: boolean): void => {
    mustStay ||= isLossless || !(hasProfile || settings.ignoreProfiles || isForced(settings));
  };
  const scan = await layersOfScan(pictures, { ...context, isTransient: !isLossless, onCmyk }).catch((error) => {
    if (!hasCode(error, "unsupported")) throw error;
  });
  if (!scan?.layers.layoutObjects.length || mustStay) return undefined;
  if (isLossless && layersOf(scan.layers).some(({ colourSpace }) => colourSpace.kind === "lab")) return undefined;
  const {
    page: layers,
    summary,
    isExact,
    warning,
  } = isLossless
    ? { page: scan.layers, summary: "one picture, lossless", isExact: true }
    : await compressLayers(scan.layers, settings);
  const allowed = (isExact ? 1 : MAX_RECODED_SHARE) * (await storedSize(new Set(pictures.map(({ image }) => image))));
  const isSmaller = sizeOf(layers) + LAYER_OVERHEAD * layersOf(layers).length < allowed;
  if (!isSmaller && !isForced(settings)) return undefined;
  if (warning) context.onWarning?.(warning);
  return { ...scan, layers, summary };
}

function isMostlySet({ data }: Bitmap): boolean {
  return data.filter((byte) => byte === 255).length > data.length / 2;
}

/** Codes a bilevel image again, exactly, if that makes it smaller. Whatever it is used for then stays as it was. */
async function recodeBitmap(image: Dict, context: PatchContext): Promise<PagePatch["bitmaps"][number] | undefined> {
  const { maskCoder = "jbig2" } = context.settings;
  const isKeyed = image.numbers("Mask").length > 0;
  if (image.id === undefined || !isBilevel(image) || isKeyed) return undefined;
  const isGrey = readColourSpace(image.get("ColorSpace") ?? "G", new Dict(), context.limits)?.ranges.length === 2;
  const isDone = filtersOf(image).some(
    (name) => name === "JPXDecode" || (name === "JBIG2Decode" && maskCoder === "jbig2"),
  );
  if (!isGrey || isDone) return undefined;
  const { layer, raster: plain, isNegated = false } = await readSamples(image, 1, context);
  const raster = plain ?? (await decodeStream(layer, context)).raster;
  if (raster.kind !== "bitmap") return undefined;
  // The coders do best where ink is set and paper is clear. Their filters give 0 for what is set.
  const flips = isMostlySet(raster);
  const stream = copyStream(await encodeStream(maskCoder, flips ? negate(raster) : raster));
  if (!stream || stream.data.length >= (await storedSize([image]))) return undefined;
  const [low = 0, high = 1] = image.numbers("Decode");
  return { number: image.id, stream, decode: flips === isNegated ? [high, low] : [low, high] };
}

/** A JPEG that is kept outside lossless mode loses the position that its EXIF or XMP tells. */
async function dropPosition(image: Dict, context: PatchContext): Promise<PagePatch["bitmaps"][number] | undefined> {
  if (context.settings.mode === "lossless" || image.id === undefined || !image.stream) return undefined;
  if (filtersOf(image).join() !== "DCTDecode") return undefined;
  const ColorTransform = image.dict("DecodeParms")?.number("ColorTransform");
  const decode = image.numbers("Decode");
  const data = await jpegWithoutPosition(await image.stream.read(), context.onWarning);
  const dictionary = {
    Filter: "/DCTDecode",
    DecodeParms: ColorTransform === undefined ? undefined : { ColorTransform },
  };
  return data && { number: image.id, stream: { dictionary, data }, decode };
}

/** The page with the text that it is to gain, if any. A page that is no scan keeps its own, whatever is asked. */
async function chooseText(
  given: Htx | undefined,
  context: PatchContext,
): Promise<{ grid: PageGrid; page: CodedPage; replaces: boolean }> {
  const { content, settings, onWarning } = context;
  const { isScan, interpreter, hiddenGlyphs } = content;
  let grid = isScan ? scanGrid(content) : uprightGrid(content.page, content.box, ASSUMED_DPI);
  const own = await emptyPage(content, grid, isScan ? linesOf(hiddenGlyphs, grid) : [], []);
  const unchanged = { grid, page: { ...own, text: undefined }, replaces: false };
  if (!isScan && interpreter.glyphs.length > 0) return unchanged;
  let page = withChosenText(own, given, settings, onWarning);
  if (settings.ocr && interpreter.graphics.length > 0) {
    let draft: Draft = { page };
    if (!hasText(page, settings)) {
      const quiet = { ...context, isTransient: true, onWarning: (): void => {} };
      const scan = isScan ? await tryImport(content, [], quiet) : undefined;
      const dpi = isScan ? scanDpi(content) : ASSUMED_DPI;
      if (!scan) grid = uprightGrid(content.page, content.box, dpi);
      const read = scan ? { page: scan } : await rasterisePage(content, [], dpi, quiet);
      draft = { ...read, page: { ...read.page, text: undefined } };
    }
    page = await (await import("./ocr.js")).withOcr(draft, settings.ocr, settings, onWarning);
  }
  if (page.text === own.text) return unchanged;
  return { grid, page: { ...page, layoutObjects: [] }, replaces: hasText(own, settings) };
}

/**
 * Showing nothing in place of hidden text still moves to the next line where the operator did. Text that an optional
 * layer can show, such as a translation, stays.
 */
function withoutHiddenText({ hiddenGlyphs }: PageContent): [Operation, Replacement][] {
  return hiddenGlyphs
    .filter(({ operation, isInvisible }) => isInvisible || !operation.isOptional)
    .map(({ operation }) => [operation, { operators: operation.operator.length === 1 ? "T*" : "" }]);
}

/** Outside lossless mode, the XMP that a PDF holds for a picture loses its position. */
async function packetsWithoutPosition({
  content,
  settings,
  limits,
  onWarning,
}: PatchContext): Promise<PagePatch["packets"]> {
  const packets: PagePatch["packets"] = [];
  for (const image of settings.mode === "lossless"
    ? []
    : new Set(content.interpreter.drawn.map(({ object }) => object))) {
    const { bytes } = await readXmp(image, limits);
    const [number, data] = [image.dict("Metadata")?.id, bytes && xmpWithoutPosition(bytes, onWarning)];
    if (number !== undefined && data) packets.push({ number, data });
  }
  return packets;
}

/** `given` is the text of a file that goes with the page. */
export async function patchPdfPage(
  content: PageContent,
  given: Htx | undefined,
  settings: ScanSettings,
  onWarning: Warn,
): Promise<{ page: PatchedPage; summary: string }> {
  const { pdf, isScan, interpreter } = content;
  const context = {
    ...pdf.pictureContext(onWarning),
    ignoreProfiles: settings.ignoreProfiles,
    salvager: salvagerFor(settings, onWarning),
    content,
    settings,
  };
  const { grid, page, replaces } = await chooseText(given, context);
  const replacements = new Map(replaces ? withoutHiddenText(content) : []);
  const recoded: RecodedScan[] = [];
  for (const pictures of isScan ? await whenLoaded(() => findScans(context)) : []) {
    const scan = await recodeScan(pictures, context);
    if (!scan) continue;
    const operators = `q ${concatenation(multiply(scan.toUserSpace, invert(pictures[0].matrix)))}`;
    for (const { operation } of pictures) replacements.set(operation, { operators: "" });
    replacements.set(pictures[0].operation, { operators, form: recoded.push(scan) - 1 });
  }

  const bitmaps: PagePatch["bitmaps"] = [];
  const cleaned: PagePatch["bitmaps"] = [];
  const kept = interpreter.drawn.filter(
    ({ object, operation }) => !replacements.has(operation) && object.name("Subtype") !== "Form",
  );
  for (const [image, { run }] of new Map(kept.map(({ object, operation }) => [object, operation]))) {
    await whenLoaded(() => checkImage(image, run.resources, context));
    const jpeg = await whenLoaded(() => dropPosition(image, context));
    if (jpeg) cleaned.push(jpeg);
    for (const each of isScan ? [image, image.dict("Mask")] : []) {
      const bitmap = each && (await whenLoaded(() => recodeBitmap(each, context)));
      if (bitmap) bitmaps.push(bitmap);
    }
  }

  const edits = await whenLoaded(() => editContent(content, replacements));
  const scans = await whenLoaded(() =>
    recoded.map(({ layers, pictures }) => ({ layers, metadata: pictures[0].image.dict("Metadata")?.id })),
  );
  const packets = await whenLoaded(() => packetsWithoutPosition(context));
  const patch: PagePatch = {
    packets,
    edits,
    scans,
    bitmaps: [...bitmaps, ...cleaned],
    toUserSpace: multiply(FLIP, invert(grid.toGrid)),
    isNeeded:
      replaces ||
      cleaned.length + packets.length > 0 ||
      page.text !== undefined ||
      (isForced(settings) && scans.length > 0),
    isArchival:
      scans.every(({ metadata }) => metadata === undefined) && (await whenLoaded(() => isArchivalPage(content, edits))),
  };
  const summary =
    recoded[0]?.summary ?? (bitmaps.length > 0 ? "bilevel pictures coded again exactly" : "kept as it is");
  return { page: { ...page, patch }, summary };
}
