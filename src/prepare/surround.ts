// Tells the sheet from what lies round it: a dark surround, or a plain scanner's bed that is lighter than the paper.
import { type Blob, centreOf, findBlobs, longSide, shortSide } from "./blobs.js";
import { createGrey, type Grey, percentile, separatePaper, subsample } from "./grey.js";
import { CELL, hasLetterShape, levelAt, MIN_LETTERS, type Survey } from "./survey.js";

/** A surround has less than this share of the paper's light, and its levels are within this share of each other. */
const DARK_SHARE = 0.6;
const MAX_DARK_SPREAD = 0.3;
/** With more than this share of the light, it must be this share of the scan, or it may be a printed border. */
const BLACK_SHARE = 0.35;
const MIN_GREY_SURROUND_SHARE = 0.05;
/** It is at least 3 to this power wide. */
const NARROW_CLOSING_PASSES = 2;
/** Down to this share of the paper's light, a dark area may be paper in shadow, and any mark on it is kept. */
const SHADOW_SHARE = 0.42;
/** That is so for marks of this many pixels. Smaller ones are the grain of the bed. */
const MIN_MARK_AREA = 24;
/** In deeper shadow, letters are kept if they reach this darkness, plus this many times that of the grain round them. */
const PRINT_DARKNESS = 90;
const PRINT_OVER_GRAIN = 3;
/** A light bed is this many levels above the paper, as print is from a dark bed. A plain bed is even to within this many. */
const MIN_BED_STEP = 20;
const BED_TOLERANCE = 6;
/** The edge between a light bed and the sheet is sharp: at most this many cells wide. */
const MAX_EDGE_CELLS = 2;
/** A light patch of up to this many cells is dust. */
const DUST_CELLS = 6;
/** A light strip along the scan's edge, narrower than this share of the scan, is the frame of the scanner. */
const FRAME_SHARE = 0.03;
/** A sheet takes up at least this share of the scan, and a surround this share. */
const MIN_SHEET_SHARE = 0.08;
const MIN_SURROUND_SHARE = 0.003;

export interface Sheet {
  /** 1 for each cell of the survey that is the surround. */
  surround: Grey;
  /** The x, y pairs of points in the survey whose convex hull holds the sheet and all its ink. */
  outline: number[];
  /** Whether light patches, such as white letters or a label, lie apart in the surround. */
  hasIslands: boolean;
}

export function touchesBorder({ left, top, right, bottom }: Blob, { width, height }: Grey): boolean {
  return left === 0 || top === 0 || right === width || bottom === height;
}

/** A picture that is 1 where a pixel passes a test, and 0 elsewhere. */
export function maskOf({ width, height, data }: Grey, test: (level: number) => boolean): Grey {
  const table = Uint8Array.from({ length: 256 }, (_, level) => Number(test(level)));
  const mask = createGrey(width, height);
  for (let i = 0; i < data.length; i++) mask.data[i] = table[data[i]];
  return mask;
}

/** The cells that pass a test, and are joined to the border by others that do. */
async function fromBorder(cells: Grey, test: (level: number) => boolean): Promise<Grey> {
  const mask = maskOf(cells, test);
  const { blobs, runs } = await findBlobs(mask, 1);
  for (let run = 0; run < runs.length; run += 4) {
    const row = runs[run] * mask.width;
    if (!touchesBorder(blobs[runs[run + 3]], mask)) mask.data.fill(0, row + runs[run + 1], row + runs[run + 2]);
  }
  return mask;
}

function levelsIn(cells: Grey, mask: Grey): Uint8Array {
  const levels = new Uint8Array(cells.data.length);
  let length = 0;
  for (let i = 0; i < levels.length; i++) if (mask.data[i]) levels[length++] = cells.data[i];
  return levels.subarray(0, length);
}

function cellUnder(cells: Grey, blob: Blob): number {
  const [x, y] = centreOf(blob);
  return levelAt(cells, [x / CELL, y / CELL]);
}

async function darkSurround(cells: Grey, paperLevel: number): Promise<Grey | undefined> {
  const mask = await fromBorder(cells, (level) => level < DARK_SHARE * paperLevel);
  const levels = levelsIn(cells, mask);
  const [low, bedLevel, high] = [0.25, 0.5, 0.75].map((share) => percentile(levels, share));
  // A picture that runs off the page has many tones.
  const isPlain = high - low <= MAX_DARK_SPREAD * paperLevel;
  const least = bedLevel > BLACK_SHARE * paperLevel ? MIN_GREY_SURROUND_SHARE : MIN_SURROUND_SHARE;
  if (!isPlain || levels.length < least * cells.data.length) return undefined;
  if (high - low > BED_TOLERANCE) return mask;
  // Beside an even bed, another dark tone may be a border or a picture that is printed up to the sheet's edge.
  return fromBorder(cells, (level) => level < DARK_SHARE * paperLevel && Math.abs(level - bedLevel) < MIN_BED_STEP);
}

async function lightBed({ cells, paperLevel, letters }: Survey): Promise<Grey | undefined> {
  const bedLevel = percentile(cells.data, 0.98);
  if (bedLevel < paperLevel + MIN_BED_STEP || letters.length < MIN_LETTERS) return undefined;
  const mask = await fromBorder(cells, (level) => level >= bedLevel - BED_TOLERANCE);
  const wider = await fromBorder(cells, (level) => level >= (bedLevel + paperLevel) / 2);
  const [bed, withEdge] = [mask, wider].map((area) => levelsIn(cells, area).length);
  const isSharp = withEdge - bed <= MAX_EDGE_CELLS * 2 * (cells.width + cells.height);
  // With print on it, the light area is the margin round a tinted panel.
  const isBare = !letters.some((letter) => cellUnder(wider, letter));
  return isSharp && isBare && bed >= MIN_SURROUND_SHARE * cells.data.length ? wider : undefined;
}

/** The patches that the surround leaves, but for dust and the scanner's frame, which join it. */
async function sheetWithin(surround: Grey): Promise<Sheet | undefined> {
  const { blobs, runs } = await findBlobs(
    maskOf(surround, (isSurround) => !isSurround),
    1,
  );
  const frame = FRAME_SHARE * Math.max(surround.width, surround.height);
  const isKept = blobs.map(
    (blob) => blob.area > DUST_CELLS && !(touchesBorder(blob, surround) && blob.area < frame * longSide(blob)),
  );
  if (!blobs.some(({ area }, i) => isKept[i] && area >= MIN_SHEET_SHARE * surround.data.length)) return undefined;
  const outline: number[] = [];
  for (let run = 0; run < runs.length; run += 4) {
    const [row, first, last] = [runs[run], runs[run + 1], runs[run + 2]];
    if (isKept[runs[run + 3]]) {
      // A cell is sampled at its top left pixel, so the sheet may reach as far as the samples round it.
      const [left, top, right, bottom] = [(first - 1) * CELL, (row - 1) * CELL, last * CELL + 1, (row + 1) * CELL + 1];
      outline.push(left, top, right, top, left, bottom, right, bottom);
    } else surround.data.fill(1, row * surround.width + first, row * surround.width + last);
  }
  const hasIslands = blobs.some((blob, i) => isKept[i] && blob.area < MIN_SHEET_SHARE * surround.data.length);
  return { surround, outline, hasIslands };
}

function isPrint({ left, top, right, bottom }: Blob, { width, height, data }: Grey): boolean {
  const around: number[] = [];
  for (let y = Math.max(0, top - CELL); y < Math.min(height, bottom + CELL); y++) {
    for (let x = Math.max(0, left - CELL); x < Math.min(width, right + CELL); x++) around.push(data[y * width + x]);
  }
  return percentile(around, 1) >= PRINT_DARKNESS + PRINT_OVER_GRAIN * percentile(around, 0.25);
}

/** Whether any pixel of the border is far enough from the paper's level to be a surround. Most pages have none. */
function mayHaveSurround({ grey: { width, height, data }, paperLevel }: Survey): boolean {
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x += y === 0 || y === height - 1 ? 1 : Math.max(1, width - 1)) {
      const level = data[y * width + x];
      if (level < DARK_SHARE * paperLevel || level >= paperLevel + MIN_BED_STEP) return true;
    }
  }
  return false;
}

/** Finds the sheet, or `undefined` if nothing lies round it or that is not clear. */
export async function findSheet(survey: Survey): Promise<Sheet | undefined> {
  if (survey.isPhotograph || !mayHaveSurround(survey)) return undefined;
  const { grey, blobs, letters, darkness, paperLevel } = survey;
  // The survey's paper has lost a narrow surround, as if it were a stroke, and dust on a wide one has spread.
  const cells = subsample((await separatePaper(grey, NARROW_CLOSING_PASSES)).paper, CELL);
  const surround = (await darkSurround(cells, paperLevel)) ?? (await lightBed(survey));
  const sheet = surround && (await sheetWithin(surround));
  if (!sheet) return undefined;
  const isInLight = (blob: Blob): boolean =>
    blob.area >= MIN_MARK_AREA && cellUnder(cells, blob) >= SHADOW_SHARE * paperLevel;
  const marks = blobs.filter((blob) => hasLetterShape(blob) && (!cellUnder(surround, blob) || isInLight(blob)));
  const inShadow = letters.filter((blob) => cellUnder(surround, blob) && isPrint(blob, darkness));
  for (const blob of [...marks, ...inShadow]) {
    const margin = CELL + shortSide(blob) / 2;
    const [left, top, right, bottom] = [
      blob.left - margin,
      blob.top - margin,
      blob.right + margin,
      blob.bottom + margin,
    ];
    sheet.outline.push(left, top, right, top, left, bottom, right, bottom);
  }
  return sheet;
}
