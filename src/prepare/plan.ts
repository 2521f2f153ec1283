// Decides what to do with one scan. It looks at pixels, and changes none.
import { type Box, boundsOf } from "../../htx/geometry.js";
import type { Dpi, Rotation } from "../document/model/coded-page.js";
import { ORIENTATION_OF_ROTATION, orient } from "../raster/orient.js";
import type { Bitmap, Pixels } from "../raster/raster.js";
import { isBlank, type PageArea, SOLID_SHARE } from "./blank.js";
import { type Frame, type Point, turnBy } from "./frame.js";
import { darkestChannel } from "./grey.js";
import { findGutter, type Gutter, gutterAt } from "./gutter.js";
import type { PrepareSteps } from "./options.js";
import { findRotation } from "./orientation.js";
import { findSkew, type Region } from "./skew.js";
import { findSheet } from "./surround.js";
import { reducedGrey, SURVEY_PIXELS, type Survey, surveyOf } from "./survey.js";

/** A smaller slant moves a line's end by under three pixels at 300 dpi, which is not worth resampling for. */
const MIN_SKEW_DEGREES = 0.07;
/** Letters smaller than this do not show which way up they are, so the scan is surveyed again with more pixels. */
const MIN_LEGIBLE_SIZE = 6;
const CLOSE_SURVEY_PIXELS = 4 * SURVEY_PIXELS;
/** A survey coarser than this may miss a page number, so a page is called blank only on a finer one. */
const MIN_BLANK_DPI = 110;
const MAX_BLANK_PIXELS = 40_000_000;
/** A crop that takes less than this share of the width and of the height is not made. */
const MIN_CROP_SHARE = 0.01;
/** The paper that is left round ink when a straightened page has to grow. */
const INK_MARGIN = 4;

export type Side = "left" | "right";

/** One page that a scan holds. */
export interface PagePlan {
  frame: Frame;
  /** Its side of a spread. */
  side?: Side;
  /** Whether a point of the scan belongs to this page, and not to the one that faces it. */
  holds: (point: Point) => boolean;
  isBlank: boolean;
  /** What each step does, in words for a person. */
  actions: string[];
}

export interface ScanPlan {
  /** The clockwise rotation that makes the scan upright. */
  rotation: Rotation;
  /** In reading order. */
  pages: PagePlan[];
}

/** A page's share of an upright survey. */
interface Part extends PageArea {
  side?: Side;
  /** The x, y pairs of the gutter's ends, or none. */
  seam: number[];
}

function clamped([left, top, right, bottom]: Box, { width, height }: Survey): Box {
  return [Math.max(0, left), Math.max(0, top), Math.min(width, right), Math.min(height, bottom)];
}

function halvesOf({ bounds: [left, top, right, bottom], sheet }: Part, gutter: Gutter, survey: Survey): Part[] {
  const seam = [gutterAt(gutter, top, survey), top, gutterAt(gutter, bottom, survey), bottom];
  const [first, , last] = boundsOf(seam);
  const isLeft: Region = (x, y) => x < gutterAt(gutter, y, survey);
  return [
    { side: "left", sheet, seam, bounds: [left, top, last, bottom], region: isLeft },
    { side: "right", sheet, seam, bounds: [first, top, right, bottom], region: (x, y) => !isLeft(x, y) },
  ];
}

/**
 * The first and last pixel of even faint ink in each row of the bands along the survey's edges, `depth` deep. A solid
 * area is ink too, unless it runs off the end of the row, as a bed does.
 */
function inkNearEdges({ darkness, grey, faintInk, paperLevel, width, height }: Survey, depth: number): number[] {
  const [dark, levels, solid] = [darkness.data, grey.data, SOLID_SHARE * paperLevel];
  const distanceToInk = (from: number, step: number, reach: number): number => {
    let distance = 0;
    for (let at = from, isOnPaper = false; distance < reach && dark[at] < faintInk; at += step, distance++) {
      if (levels[at] >= solid) isOnPaper = true;
      else if (isOnPaper) break;
    }
    return distance;
  };
  const outline: number[] = [];
  for (let y = 0, row = 0; y < height; y++, row += width) {
    const reach = y < depth || y >= height - depth ? width : Math.min(width, depth);
    const left = distanceToInk(row, 1, reach);
    const right = distanceToInk(row + width - 1, -1, reach);
    if (left < reach) outline.push(left, y);
    if (right < reach) outline.push(width - right, y);
  }
  return outline;
}

/** The bounds of the x, y pairs that lie in a region, once they are turned back by `skew` about the origin. */
function boundsAfter(pairs: number[], skew: number, region?: Region): number[] {
  const [cos, sin] = turnBy(skew)([1, 0]);
  const turned: number[] = [];
  for (let i = 0; i < pairs.length; i += 2) {
    const x = pairs[i];
    const y = pairs[i + 1];
    if (!region || region(x, y)) turned.push(x * cos + y * sin, y * cos - x * sin);
  }
  return turned.length > 0 ? boundsOf(turned) : [];
}

/** What a page takes of the survey after that has been turned back by `skew` about its origin. */
function straightBounds(survey: Survey, part: Part, skew: number, isCropped: boolean): Box {
  const { width, height } = survey;
  const { sheet, region, seam, side } = part;
  if (sheet && isCropped) {
    const onScan = sheet.outline.map((place, i) => Math.max(0, Math.min(i % 2 === 0 ? width : height, place)));
    return boundsOf([...boundsAfter(onScan, skew, region), ...boundsAfter(seam, skew)]);
  }
  // The page keeps its size, unless turning would carry ink off it.
  const [left, right] = [side === "right" ? part.bounds[0] : 0, side === "left" ? part.bounds[2] : width];
  if (skew === 0) return [left, 0, right, height];
  const [x, y] = turnBy(-skew)([(left + right) / 2, height / 2]);
  const same = [x - (right - left) / 2, y - height / 2, x + (right - left) / 2, y + height / 2];
  const depth = Math.ceil(Math.max(width, height) * Math.abs(turnBy(skew)([1, 0])[1])) + 2 * INK_MARGIN;
  const ink = boundsAfter(inkNearEdges(survey, depth), skew, region);
  const grown = ink.map((edge, i) => edge + (i < 2 ? -INK_MARGIN : INK_MARGIN));
  return boundsOf([...same, ...grown, ...boundsAfter(seam, skew)]);
}

/** Relates an upright survey to the stored pixels of its scan. */
class Placement {
  /** The survey's size before rotation. */
  private readonly stored: Point;

  constructor(
    private readonly scan: Bitmap | Pixels,
    private readonly survey: Survey,
    private readonly rotation: Rotation,
  ) {
    this.stored = this.swapped([survey.width, survey.height]);
  }

  private swapped([x, y]: Point): Point {
    return this.rotation % 180 === 0 ? [x, y] : [y, x];
  }

  private scaled([x, y]: Point): Point {
    return [(x * this.scan.width) / this.stored[0], (y * this.scan.height) / this.stored[1]];
  }

  toSurvey([x, y]: Point): Point {
    const { scan, stored, survey } = this;
    const [u, v] = turnBy(this.rotation)([(x / scan.width - 0.5) * stored[0], (y / scan.height - 0.5) * stored[1]]);
    return [u + survey.width / 2, v + survey.height / 2];
  }

  /** The frame for what `straightBounds` gives. */
  frameOf([left, top, right, bottom]: Box, skew: number): Frame {
    const { scan, survey } = this;
    const [u, v] = turnBy(skew)([(left + right) / 2, (top + bottom) / 2]);
    const centre = this.scaled(turnBy(-this.rotation)([u - survey.width / 2, v - survey.height / 2]));
    const [width, height] = this.scaled(this.swapped([right - left, bottom - top]));
    const [x, y] = [centre[0] + (scan.width - width) / 2, centre[1] + (scan.height - height) / 2];
    const [x0, y0, x1, y1] = [x, y, x + width, y + height].map((edge) => Math.round(edge) || 0);
    const size = skew === 0 ? [x1 - x0, y1 - y0] : [width, height].map(Math.round);
    return { x: x0, y: y0, width: size[0], height: size[1], skew };
  }
}

async function uprightSurvey(scan: Bitmap | Pixels, dpi: Dpi, rotation: Rotation, pixels?: number): Promise<Survey> {
  return surveyOf(orient(await reducedGrey(scan, dpi, pixels), ORIENTATION_OF_ROTATION[rotation]));
}

/** The further turn that the text of a survey needs. */
async function turnOf(
  survey: Survey,
  closer: (pixels: number) => Promise<Survey>,
  scanPixels: number,
): Promise<Rotation | undefined> {
  const isTooSmall = survey.letterSize < MIN_LEGIBLE_SIZE && scanPixels > 1.5 * SURVEY_PIXELS;
  return findRotation(isTooSmall ? await closer(CLOSE_SURVEY_PIXELS) : survey);
}

async function isBlankCloseUp(close: Survey, survey: Survey, { bounds, region }: Part): Promise<boolean> {
  const scale = close.width / survey.width;
  return isBlank(close, {
    bounds: bounds.map((edge) => edge * scale) as Box,
    region: (x, y) => region(x / scale, y / scale),
    sheet: await findSheet(close),
  });
}

function describeSkew(skew: number | undefined): string {
  if (skew === undefined) return "not straightened, as its slant is unclear";
  return skew === 0
    ? "straight already"
    : `straightened by ${Math.abs(skew)}° ${skew > 0 ? "anticlockwise" : "clockwise"}`;
}

function describeTurn(turn: Rotation | undefined): string {
  if (turn === undefined) return "not turned, as it is unclear which way is up";
  return turn === 0 ? "upright already" : `turned by ${turn}° clockwise`;
}

async function skewToRemove(survey: Survey, region: Region): Promise<number | undefined> {
  const skew = await findSkew(survey, region);
  return skew && (Math.abs(skew) < MIN_SKEW_DEGREES ? 0 : Number(skew.toFixed(2)));
}

/** Plans the steps for a scan that is shown with `stated` rotation. */
export async function planScan(
  scan: Bitmap | Pixels,
  dpi: Dpi,
  stated: Rotation,
  steps: PrepareSteps,
): Promise<ScanPlan> {
  let survey = await uprightSurvey(scan, dpi, stated);
  const closer = (pixels: number): Promise<Survey> => uprightSurvey(scan, dpi, stated, pixels);
  const turn = steps.autoRotate ? await turnOf(survey, closer, scan.width * scan.height) : undefined;
  const rotation = ((stated + (turn ?? 0)) % 360) as Rotation;
  if (turn) survey = await surveyOf(orient(survey.grey, ORIENTATION_OF_ROTATION[turn]));

  const sheet = steps.crop || steps.splitSpreads || steps.dropBlank ? await findSheet(survey) : undefined;
  const bounds = clamped(sheet ? boundsOf(sheet.outline) : [0, 0, survey.width, survey.height], survey);
  const whole: Part = { sheet, bounds, seam: [], region: () => true };
  const gutter = steps.splitSpreads ? findGutter(survey, bounds) : undefined;
  const parts = gutter ? halvesOf(whole, gutter, survey) : [whole];
  const placement = new Placement(scan, survey, rotation);
  const blankPixels = Math.min(MAX_BLANK_PIXELS, (scan.width / dpi.x) * (scan.height / dpi.y) * MIN_BLANK_DPI ** 2);

  const pages: PagePlan[] = [];
  for (const part of steps.rightToLeft ? parts.reverse() : parts) {
    const { side, region } = part;
    let blank = Boolean(steps.dropBlank) && (await isBlank(survey, part));
    if (blank && blankPixels > SURVEY_PIXELS) {
      blank = await isBlankCloseUp(await uprightSurvey(scan, dpi, rotation, blankPixels), survey, part);
    }
    if (blank && !("kind" in scan) && scan.channels === 3) {
      const pixels = Math.max(blankPixels, SURVEY_PIXELS);
      blank = await isBlankCloseUp(await uprightSurvey(darkestChannel(scan), dpi, rotation, pixels), survey, part);
    }
    const skew = steps.deskew && !blank ? await skewToRemove(survey, region) : undefined;
    const frameOf = (isCropped: boolean): Frame =>
      placement.frameOf(straightBounds(survey, part, skew ?? 0, isCropped), skew ?? 0);
    const uncropped = frameOf(false);
    const frame = steps.crop && sheet ? frameOf(true) : uncropped;
    const isCropped = Math.min(frame.width / uncropped.width, frame.height / uncropped.height) < 1 - MIN_CROP_SHARE;
    const actions = [
      steps.splitSpreads && (side ? `${side} page of a spread` : "not a spread"),
      steps.autoRotate && describeTurn(turn),
      steps.deskew && describeSkew(skew),
      steps.crop && (isCropped ? `cropped to ${frame.width} × ${frame.height} pixels` : "not cropped"),
      steps.dropBlank && !blank && "not blank",
    ].filter((action) => typeof action === "string");
    const holds = (point: Point): boolean => region(...placement.toSurvey(point));
    pages.push({ frame: isCropped ? frame : uncropped, side, holds, isBlank: blank, actions });
  }
  return { rotation, pages };
}
