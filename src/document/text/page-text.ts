import { areaOf } from "../../../htx/from-layout.js";
import { type Annotation, layoutOf } from "../../../htx/layout.js";
import { lostBoxes } from "../../../htx/lost-boxes.js";
import { type Area, defined, type Htx, type TextOptions } from "../../../htx/model.js";
import { checkTextLimits, decodeHiddenText, encodeHiddenText } from "../../../htx/storage.js";
import { extentOf, fitToPage, orient, orientationOfTurn, type PageGeometry } from "../../../htx/transform.js";
import { guardListeners } from "../../core/callbacks.js";
import { hasCode, JpmError, type Warn } from "../../core/error.js";
import { plural } from "../../core/plural.js";
import { checkCodedPage } from "../model/check-model.js";
import { type CodedPage, type CodedText, dpiOf, isSideways } from "../model/coded-page.js";

/** How far two pictures' proportions may differ, as a logarithm, and still be taken for the same picture. */
const SHAPE_TOLERANCE = 0.03;

function storedGeometry(page: CodedPage): PageGeometry {
  return { width: page.width, height: page.height, dpi: dpiOf(page) };
}

function sideways({ width, height, dpi }: PageGeometry): PageGeometry {
  return { width: height, height: width, dpi: dpi && { x: dpi.y, y: dpi.x } };
}

/** The upright page's size and resolution. */
export function uprightGeometry(page: CodedPage): PageGeometry {
  return isSideways(page) ? sideways(storedGeometry(page)) : storedGeometry(page);
}

/** The page's text and annotations as stored: in units of their own, on the page before rotation. */
export function hiddenTextOf(page: CodedPage, options?: TextOptions): Htx | undefined {
  return page.text && decodeHiddenText(page.text, options);
}

/** The page's text and annotations in the pixels of the upright page, with its `width`, `height` and `dpi`. */
export function uprightTextOf(page: CodedPage, options?: TextOptions): Htx | undefined {
  const htx = hiddenTextOf(page, options);
  return htx && orient(fitToPage(htx, storedGeometry(page)), orientationOfTurn(page.rotation ?? 0));
}

/** The clockwise turn that would set most of the characters upright. */
function readingRotation(htx: Htx): number {
  const lengths = [0, 0, 0, 0];
  for (const { angle, vertical, text } of layoutOf(htx).lines) {
    lengths[(Math.round(angle / 90) + (vertical ? 5 : 4)) % 4] += text.length;
  }
  return 90 * lengths.indexOf(Math.max(...lengths));
}

/** How far the OCR is from having been made on a picture of this shape: 0 for a perfect fit. */
function shapeMismatch(htx: Htx, { width, height, dpi }: PageGeometry): number {
  if (htx.isSizeNominal) return 0;
  if (!htx.width || !htx.height) {
    const [, , right, bottom] = extentOf(htx) ?? [0, 0, 0, 0];
    const [x, y] = htx.dpi && dpi ? [dpi.x / htx.dpi.x, dpi.y / htx.dpi.y] : [1, 1];
    return Math.log(Math.max(1, (right * x) / width, (bottom * y) / height));
  }
  const inPixels = Math.log((htx.width * height) / (htx.height * width));
  // OCR of a fax, whose pixels are not square, may have been made in millimetres or on a picture with square ones.
  return Math.min(Math.abs(inPixels), Math.abs(inPixels + (dpi ? Math.log(dpi.x / dpi.y) : 0)));
}

/** The clockwise turn from the stored page to the picture that the OCR was made on. */
function rotationOfOcr(page: CodedPage, htx: Htx, warn: Warn | undefined): number {
  const rotation = page.rotation ?? 0;
  const asUpright = shapeMismatch(htx, uprightGeometry(page));
  const asTurned = shapeMismatch(htx, sideways(uprightGeometry(page)));
  if (asTurned + SHAPE_TOLERANCE < asUpright && asTurned < 3 * SHAPE_TOLERANCE) {
    if (isSideways(page)) return 0;
    const turn = readingRotation(htx);
    if (turn % 180 !== 0) return rotation - turn;
    warn?.(
      "the OCR was made on a picture turned sideways from this page, so its boxes will not fit; rotate the page first",
    );
  } else if (asUpright > SHAPE_TOLERANCE) {
    warn?.("the OCR was made on a picture of another shape than this page, so its boxes may not fit");
  } else if (
    rotation !== 0 &&
    asTurned <= asUpright + (isSideways(page) ? SHAPE_TOLERANCE : Number.POSITIVE_INFINITY)
  ) {
    // The size cannot tell for a square page or a half turn, but the direction of the lines can.
    if (readingRotation(htx) === rotation) return 0;
  }
  return rotation;
}

function reportLostBoxes(given: Htx, fitted: Htx, warn: Warn): void {
  const { hasLostWords, lostAnnotations: areas } = lostBoxes(given, fitted);
  if (hasLostWords)
    warn(
      "some of the OCR's boxes lie off the page, or are in other units than its size; their words are kept, at its edge",
    );
  if (areas > 0) {
    const size = `${fitted.width} × ${fitted.height} pixels`;
    warn(`${plural(areas, "annotation")} cannot be seen, being off the page or under a pixel; the page is ${size}`);
  }
}

/** Converts positions from the picture that the OCR was made on to the stored page's pixels. */
function toStored(page: CodedPage, htx: Htx, turn: number, warn: Warn | undefined): Htx {
  const geometry = storedGeometry(page);
  const fitted = fitToPage(htx, turn % 180 === 0 ? geometry : sideways(geometry));
  if (warn) reportLostBoxes(htx, fitted, warn);
  return orient(fitted, orientationOfTurn(-turn));
}

function checkIsHtx(htx: Htx | undefined): void {
  if (!htx || (typeof htx === "object" && typeof htx.text !== "string" && !ArrayBuffer.isView(htx))) return;
  throw new JpmError("usage", 'hidden text must be an Htx value; read OCR into one with "jpmkit/htx"');
}

function store(page: CodedPage, htx: Htx | undefined, { limits }: TextOptions): CodedPage {
  const { text, ...rest } = page;
  if (htx?.label) rest.label ??= htx.label;
  if (!htx || !(htx.text || htx.annotations?.length)) return rest;
  const stored = encodeHiddenText(htx);
  checkTextLimits(stored, limits);
  // The old text's label and metadata stay; its cuts and checksum say nothing of the new bytes.
  const { cuts: _cuts, wrongChecksum: _checksum, ...kept } = text ?? (stored as CodedText);
  return { ...rest, text: { ...kept, ...stored } };
}

/**
 * The page with `htx` in place of all its text and annotations. `htx` is at any scale, and describes the upright page,
 * unless its size or the direction of its lines shows that it was made on the page before rotation.
 */
export function withText(page: CodedPage, htx: Htx | undefined, options: TextOptions = {}): CodedPage {
  checkCodedPage(page);
  checkIsHtx(htx);
  const { onWarning } = guardListeners(options);
  return store(page, htx && toStored(page, htx, rotationOfOcr(page, htx, onWarning), onWarning), options);
}

/** The page's text and annotations, in the pixels of the page before rotation. */
function storedTextInPixels(page: CodedPage, options: TextOptions): Htx {
  return fitToPage(hiddenTextOf(page, options) ?? {}, storedGeometry(page));
}

/** Like `withText`, but the page keeps its annotations, and gains any new ones in `htx`. `undefined` removes the text. */
export function replaceText(page: CodedPage, htx: Htx | undefined, options: TextOptions = {}): CodedPage {
  checkIsHtx(htx);
  let old: Htx = fitToPage({}, storedGeometry(page));
  try {
    old = storedTextInPixels(page, options);
  } catch (error) {
    // Replacing it is the way to mend damaged text.
    if (!hasCode(error, "damaged")) throw error;
    options.onWarning?.(`any annotations were lost with the old text: ${error.reason}`);
  }
  const added = htx && toStored(page, htx, rotationOfOcr(page, htx, options.onWarning), options.onWarning);
  const areas = [...(old.annotations ?? []), ...(added?.annotations ?? [])];
  const annotations = [
    ...new Map(areas.map((area) => [JSON.stringify(area, Object.keys(area).sort()), area])).values(),
  ];
  return store(page, defined({ ...old, ...added, annotations, text: added?.text }), options);
}

function storedAreas(page: CodedPage, annotations: readonly Annotation[], { onWarning }: TextOptions): Area[] {
  return toStored(page, { annotations: annotations.map(areaOf) }, page.rotation ?? 0, onWarning).annotations ?? [];
}

/** The page with these annotations, in the upright page's pixels, in place of its own. The text stays. */
export function replaceAnnotations(
  page: CodedPage,
  annotations: readonly Annotation[],
  options: TextOptions = {},
): CodedPage {
  return store(
    page,
    { ...storedTextInPixels(page, options), annotations: storedAreas(page, annotations, options) },
    options,
  );
}

/** The page with these annotations, in the upright page's pixels, after its own. */
export function addAnnotations(
  page: CodedPage,
  annotations: readonly Annotation[],
  options: TextOptions = {},
): CodedPage {
  const old = storedTextInPixels(page, options);
  return store(
    page,
    { ...old, annotations: [...(old.annotations ?? []), ...storedAreas(page, annotations, options)] },
    options,
  );
}
