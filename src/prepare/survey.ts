// What every step of preparing wants to know of a scan, measured once on a small grey copy.
import type { Dpi } from "../document/model/coded-page.js";
import type { Bitmap, Pixels } from "../raster/raster.js";
import { type Blob, type Blobs, centreOf, findBlobs, longSide, shortSide } from "./blobs.js";
import { createGrey, type Grey, type PaperAndInk, percentile, resizedGrey, separatePaper, subsample } from "./grey.js";

/** This is A4 at about 140 dpi. Lengths in this folder are in the pixels of a survey, unless they say otherwise. */
export const SURVEY_PIXELS = 1_900_000;
/** The side of a cell, in which the level of the paper is taken to be even. */
export const CELL = 4;
/** Strokes up to 3 to this power wide are ink. */
const CLOSING_PASSES = 3;
/** The darkness, above that of the paper's grain, of the faintest ink. */
const FAINT_INK = 26;
/** The outline of a letter lies at this share of the darkness of the page's strong ink. */
const OUTLINE_SHARE = 0.45;
const MIN_LETTER_SIDE = 3;
const MAX_LETTER_SIDE = 64;
/** A word whose letters touch may be this many times as long as it is high. */
const MAX_LETTER_ASPECT = 8;
/** Fewer letters than this may be specks. */
export const MIN_LETTERS = 20;
/** Paper is within this factor of the level under the text, and within this one of the paper some cells further on. */
const PAPER_TOLERANCE = 1.4;
const EVEN_TOLERANCE = 1.05;
const EVEN_CELLS = 7;
/** On a page, at least this share of the middle is paper, with or without ink on it. */
const MIN_PAPER_SHARE = 0.5;
/** Letters on less than this share of the light of the scan's middle may be the texture of a cover or a cloth. */
const LIT_SHARE = 0.45;
/** They count only down to this share, and only if they are many, and this share of the size of those in the light. */
const DIM_SHARE = 0.24;
const DIM_SIZE_SHARE = 0.7;

export interface Survey extends PaperAndInk, Blobs {
  width: number;
  height: number;
  grey: Grey;
  /** The paper's level in each cell. */
  cells: Grey;
  /** The paper's level under the text, or else in the middle of the scan. */
  paperLevel: number;
  /** The darkness of bare paper. */
  grain: number;
  /** The darkness from which a pixel may be ink. */
  faintInk: number;
  /** The darkness from which a pixel belongs to a blob. */
  threshold: number;
  /** The blobs that have the size of a letter or a word, and a like neighbour. */
  letters: Blob[];
  /** The usual shorter side of a letter, which is about the x-height, or 0 if there are none. */
  letterSize: number;
  /** Too little of it is bare paper for it to be a page of text or drawings. */
  isPhotograph: boolean;
}

/** A grey copy with square pixels, and no more than `pixels` of them. */
export function reducedGrey(picture: Bitmap | Pixels, dpi: Dpi, pixels: number = SURVEY_PIXELS): Promise<Grey> {
  const finer = Math.max(dpi.x, dpi.y);
  const [width, height] = [(picture.width * finer) / dpi.x, (picture.height * finer) / dpi.y];
  const scale = Math.min(1, Math.sqrt(pixels / (width * height)));
  return resizedGrey(picture, Math.max(1, Math.round(width * scale)), Math.max(1, Math.round(height * scale)));
}

export function hasLetterShape(blob: Blob): boolean {
  const side = shortSide(blob);
  return side >= MIN_LETTER_SIDE && side <= MAX_LETTER_SIDE && longSide(blob) <= MAX_LETTER_ASPECT * side;
}

function areNeighbours(one: Blob, other: Blob): boolean {
  const gapX = Math.max(one.left - other.right, other.left - one.right);
  const gapY = Math.max(one.top - other.bottom, other.top - one.bottom);
  const size = Math.min(shortSide(one), shortSide(other));
  return Math.max(gapX, gapY) <= size + 1 && Math.max(shortSide(one), shortSide(other)) <= 3 * size;
}

function withNeighbours(candidates: Blob[]): Blob[] {
  const isLetter = new Uint8Array(candidates.length);
  // Blobs are in the order of their tops, so the search from each can stop just below it.
  candidates.forEach((blob, index) => {
    const reach = blob.bottom + shortSide(blob) + 1;
    for (let next = index + 1; next < candidates.length && candidates[next].top <= reach; next++) {
      const other = candidates[next];
      if (other.left > blob.right + MAX_LETTER_SIDE || other.right < blob.left - MAX_LETTER_SIDE) continue;
      if (areNeighbours(blob, other)) isLetter[index] = isLetter[next] = 1;
    }
  });
  return candidates.filter((_, index) => isLetter[index]);
}

/** The median of the shorter sides, with each letter counted by its length, so that dots and accents weigh little. */
function usualSize(letters: Blob[]): number {
  const lengths = new Float64Array(MAX_LETTER_SIDE + 1);
  for (const letter of letters) lengths[shortSide(letter)] += longSide(letter);
  let left = lengths.reduce((sum, length) => sum + length) / 2;
  for (const [side, length] of lengths.entries()) {
    if (length > left) return side - 0.5 + left / length;
    left -= length;
  }
  return 0;
}

export function levelAt({ width, data }: Grey, [x, y]: [number, number]): number {
  return data[Math.floor(y) * width + Math.floor(x)];
}

/** The pixels of the middle of a picture, without a sixth on each side. */
function middleOf({ width, height, data }: Grey): Grey {
  const [left, top] = [Math.floor(width / 6), Math.floor(height / 6)];
  const middle = createGrey(width - 2 * left, height - 2 * top);
  for (let y = 0, from = top * width + left; y < middle.height; y++, from += width) {
    middle.data.set(data.subarray(from, from + middle.width), y * middle.width);
  }
  return middle;
}

export function isWithin(factor: number, one: number, other: number): boolean {
  return one <= factor * other && other <= factor * one;
}

function paperShare({ width, height, data }: Grey, paperLevel: number): number {
  let count = 0;
  for (let y = 0; y < height; y++) {
    const below = Math.min(height - 1, y + EVEN_CELLS) * width;
    for (let x = 0; x < width; x++) {
      const level = data[y * width + x];
      const further = data[below + Math.min(width - 1, x + EVEN_CELLS)];
      if (isWithin(PAPER_TOLERANCE, level, paperLevel) && isWithin(EVEN_TOLERANCE, level, further)) count++;
    }
  }
  return count / data.length;
}

export async function surveyOf(grey: Grey): Promise<Survey> {
  const { paper, darkness } = await separatePaper(grey, CLOSING_PASSES);
  const cells = subsample(paper, CELL);
  const [levels, sampled] = [middleOf(cells), middleOf(subsample(darkness, CELL)).data];
  const grain = percentile(sampled, 0.4);
  const faintInk = Math.min(255, grain + FAINT_INK);
  const strong = percentile(sampled, 0.9, faintInk);
  const threshold = Math.max(faintInk, Math.round(grain + OUTLINE_SHARE * (strong - grain)));
  const { blobs, runs } = await findBlobs(darkness, threshold);
  const middleLevel = percentile(levels.data, 0.6);
  const levelUnder = (blob: Blob): number => levelAt(paper, centreOf(blob));
  const candidates = blobs.filter((blob) => hasLetterShape(blob) && levelUnder(blob) >= DIM_SHARE * middleLevel);
  const isLit = (blob: Blob): boolean => levelUnder(blob) >= LIT_SHARE * middleLevel;
  const minDimSize = DIM_SIZE_SHARE * usualSize(candidates.filter(isLit));
  const found = withNeighbours(candidates.filter((blob) => isLit(blob) || shortSide(blob) >= minDimSize));
  const lit = found.filter(isLit);
  const letters = found.length - lit.length >= MIN_LETTERS ? found : lit;
  const underText = lit.map(levelUnder);
  const paperLevel = underText.length >= MIN_LETTERS ? percentile(underText, 0.6) : middleLevel;
  return {
    ...{ width: grey.width, height: grey.height, grey, paper, darkness, cells, blobs, runs, letters },
    ...{ paperLevel, grain, faintInk, threshold },
    letterSize: usualSize(letters),
    isPhotograph: paperShare(levels, paperLevel) < MIN_PAPER_SHARE,
  };
}
