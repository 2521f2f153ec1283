// Stamps, footers and marks over a scan, as layout objects. The page is drawn twice with its scan left out, over white
// and over black. The difference tells how much of what lies beneath shows through at each pixel.
import { encodeStream } from "../../codecs/registry.js";
import { checkLimit } from "../../core/limits.js";
import type { CodedPage, LayoutObject, PageObject } from "../../document/model/coded-page.js";
import { multiply, type PdfMatrix } from "../../pdf/geometry.js";
import type { PdfAnnotation } from "../../pdf/read/annotation-reader.js";
import type { Operation } from "../../pdf/read/graphics.js";
import type { PictureContext } from "../../pdf/read/image-layers.js";
import { bytesToString, whenLoaded } from "../../pdf/read/objects.js";
import { scanGrid } from "../../pdf/read/page-import.js";
import type { PageContent } from "../../pdf/read/source-pdf.js";
import { isOpaque } from "../../pdf/read/visibility.js";
import { editContent, type Replacement } from "../../pdf/rewrite/content-edits.js";
import { lonePage } from "../../pdf/rewrite/lone-page.js";
import {
  ASSUMED_DPI,
  createSamples,
  intersect,
  negate,
  type Pixels,
  type Rectangle,
  type Samples,
} from "../../raster/raster.js";
import { renderPage } from "../../render/render.js";
import { withDrawablePage } from "./pdfium.js";
import { warnOfMissingFonts } from "./rasterise.js";

/** The page is first drawn at about this resolution, to find where there is anything to draw. */
const SURVEY_DPI = 72;
/** Marks that are closer than this, in pixels of that survey, share a layout object. */
const JOINING_GAP = 24;
/** Levels by which the channels' transparencies may differ through rounding alone. */
const ROUNDING_LEVELS = 3;
/** A stamp over a coarse scan gets up to this many pixels to a page unit, so that it stays sharp. */
const MAX_REFINEMENT = 4;
/** The quantiser's step for a stamp's colours, in grey levels. Its shape is always exact. */
const COLOUR_STEP = 8;

type Backdrop = 0 | 255;
type Drawn = [overWhite: Pixels, overBlack: Pixels];

/** What does all that an operation did, but fill: it still strokes, ends its path or moves the text position. */
function withoutFill({ operator, run, start, end }: Operation): string {
  if (/^[fF]/.test(operator)) return "n";
  if (/^[bB]/.test(operator)) return operator[0] === "b" ? "s" : "S";
  return /^[T'"]/.test(operator) ? `3 Tr ${bytesToString(run.bytes.subarray(start, end))} 0 Tr` : "";
}

/**
 * Takes out the layers, and what cannot be seen, such as white on white, which would show over black. An opaque picture
 * is painted in the backdrop's colour, so that it still hides what it did.
 */
function withoutScan({ layers, visible, interpreter }: PageContent, backdrop: Backdrop): Map<Operation, Replacement> {
  const showing = new Set(visible);
  const unseen = interpreter.graphics.filter((graphic) => graphic.colour && !showing.has(graphic));
  return new Map(
    [...unseen, ...layers].map((graphic) => {
      const isFlat = graphic.kind === "picture" && isOpaque(graphic);
      const operators = isFlat ? `q ${backdrop / 255} g 0 0 1 1 re f Q` : withoutFill(graphic.operation);
      return [graphic.operation, { operators }];
    }),
  );
}

/** The runs of indices that are marked, with small gaps closed and a margin of two. */
function runsOf(isMarked: Uint8Array): [start: number, end: number][] {
  const runs: [number, number][] = [];
  for (let at = isMarked.indexOf(1); at >= 0; at = isMarked.indexOf(1, at + 1)) {
    const last = runs.at(-1);
    if (last && at - last[1] < JOINING_GAP) last[1] = at + 3;
    else runs.push([at - 2, at + 3]);
  }
  return runs;
}

/** Rectangles that do not overlap and hold every pixel that is painted: bands of rows, each cut at its wide gaps. */
function paintedAreas([white, black]: Drawn): Rectangle[] {
  const { width, height } = white;
  const isPainted = new Uint8Array(width * height);
  for (let at = 0; at < white.data.length; at++) {
    if (white.data[at] !== 255 || black.data[at] !== 0) isPainted[Math.floor(at / 3)] = 1;
  }
  const rowOf = (y: number): Uint8Array => isPainted.subarray(y * width, (y + 1) * width);
  const rows = Uint8Array.from({ length: height }, (_, y) => Number(rowOf(y).includes(1)));
  return runsOf(rows).flatMap(([top, bottom]) => {
    const columns = new Uint8Array(width);
    for (let y = Math.max(0, top); y < bottom; y++) for (const [x, value] of rowOf(y).entries()) columns[x] |= value;
    return runsOf(columns).map(([left, right]) => ({ x: left, y: top, width: right - left, height: bottom - top }));
  });
}

/**
 * The colours and the opacity that give the same result over the scan. A highlighter lets each channel through by a
 * different share, which one opacity cannot say, so there the colours are those of the tinted scan itself.
 */
async function unmix([white, black]: Drawn, beneath: () => Promise<Pixels>): Promise<[Samples, Samples]> {
  const { width, height } = white;
  const [colours, opacity] = [createSamples(width, height, 3), createSamples(width, height, 1)];
  let scan: Uint8Array | undefined;
  for (let pixel = 0, at = 0; at < colours.data.length; pixel++, at += 3) {
    const red = white.data[at] - black.data[at];
    const green = white.data[at + 1] - black.data[at + 1];
    const blue = white.data[at + 2] - black.data[at + 2];
    const isTint = Math.max(red, green, blue) - Math.min(red, green, blue) > ROUNDING_LEVELS;
    const alpha = isTint ? 255 : Math.min(255, 255 - green);
    if (isTint) scan ??= (await beneath()).data as Uint8Array;
    opacity.data[pixel] = alpha;
    for (let each = at; each < at + 3; each++) {
      const own = black.data[each];
      const tinted = isTint && scan ? ((white.data[each] - own) * scan[each]) / 255 : 0;
      // Where nothing is painted, the colour on the left is repeated, which costs least and leaves no fringe.
      const unseen = each < 3 ? 0 : colours.data[each - 3];
      colours.data[each] = alpha === 0 ? unseen : Math.min(255, ((own + tinted) * 255) / alpha + 0.5);
    }
  }
  return [colours, opacity];
}

async function objectOf(samples: Samples, refinement: number, step?: number): Promise<PageObject> {
  const kind = samples.components === 1 ? "grey" : "srgb";
  const layer = { ...(await encodeStream("jpeg2000", samples, { step })), colourSpace: { kind } } as const;
  return refinement === 1 ? { layer } : { layer, scale: { x: [1, refinement], y: [1, refinement] } };
}

const scaling = (x: number, y = x): PdfMatrix => [x, 0, 0, y, 0, 0];

/** Draws the page's extras and `marks` as layout objects to lay over `scan`, which is the rest of the page. */
export async function drawStamps(
  content: PageContent,
  marks: PdfAnnotation[],
  scan: CodedPage,
  context: PictureContext,
  isLossless: boolean,
): Promise<Omit<LayoutObject, "id">[]> {
  const { box, extras } = content;
  const { width, height, dpi, toGrid } = scanGrid(content);
  const pdfOver = async (backdrop: Backdrop): Promise<Uint8Array> => {
    const edits =
      extras.length > 0 ? await whenLoaded(() => editContent(content, withoutScan(content, backdrop))) : undefined;
    return lonePage(content, edits, marks, context);
  };
  const pdfs = { 255: await pdfOver(255), 0: await pdfOver(0) };
  const draw = async (matrix: PdfMatrix, areas: Rectangle[]): Promise<Drawn[]> => {
    const over = (backdrop: Backdrop): Promise<Pixels[]> =>
      withDrawablePage(pdfs[backdrop], box, (page) => areas.map((area) => page.draw(matrix, area, backdrop)));
    const [whites, blacks] = [await over(255), await over(0)];
    return whites.map((white, index) => [white, blacks[index]]);
  };
  warnOfMissingFonts(content, marks, context.onWarning);

  const [across, down] = [dpi.x, dpi.y].map((dots) => Math.max(1, Math.round(dots / SURVEY_DPI)));
  const survey = { x: 0, y: 0, width: Math.ceil(width / across), height: Math.ceil(height / down) };
  const [overview] = await draw(multiply(toGrid, scaling(1 / across, 1 / down)), [survey]);
  const scaled = (area: Rectangle, x: number, y = x): Rectangle => ({
    x: area.x * x,
    y: area.y * y,
    width: area.width * x,
    height: area.height * y,
  });
  const windows = paintedAreas(overview).flatMap(
    (area) => intersect(scaled(area, across, down), { x: 0, y: 0, width, height }) ?? [],
  );

  const refinement = Math.min(MAX_REFINEMENT, Math.ceil(ASSUMED_DPI.x / Math.min(dpi.x, dpi.y) - 0.1)) || 1;
  const areas = windows.map((window) => scaled(window, refinement));
  checkLimit(
    "pixels",
    areas.reduce((sum, area) => sum + area.width * area.height, 0),
    context.limits,
  );
  const drawn = await draw(multiply(toGrid, scaling(refinement)), areas);
  const stored = { ...scan, rotation: undefined, resolution: undefined };
  const objects: Omit<LayoutObject, "id">[] = [];
  for (const [index, region] of windows.entries()) {
    const size = { width: areas[index].width, height: areas[index].height };
    const beneath = (): Promise<Pixels> => renderPage(stored, { region, ...size, channels: 3, limits: context.limits });
    const [colours, opacity] = await unmix(drawn[index], beneath);
    if (!opacity.data.some((value) => value > 0)) continue;
    // A grey mask is opaque where it is black.
    const mask = await objectOf(negate(opacity), refinement);
    objects.push({ ...region, mask, image: await objectOf(colours, refinement, isLossless ? undefined : COLOUR_STEP) });
  }
  return objects;
}
