// Tells faded letters from show-through and stains, which are as faint and as soft but do not stand on the text's lines.
import type { Rectangle } from "../raster/raster.js";
import {
  type ConnectedComponent,
  type ContrastPlanes,
  eraseComponents,
  findComponents,
} from "./connected-components.js";
import { blur } from "./filters.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { outlineQuantile, xHeightOf } from "./lettering.js";
import { contains, grown, mergeOverlapping } from "./rectangles.js";
import type { LengthScale } from "./settings.js";
import { cutInk, type InkLevels, peakOf } from "./thresholds.js";

export interface FadedLetters {
  mask: PaddedPlane;
  /** About how many they are, as a share of the clear letters. */
  share: number;
  /** The boxes round runs of them, which take in the neighbours where the fading begins. */
  runs: Rectangle[];
}

// Lengths are in x-heights.

/** A page has lines of text if it has this many letters. */
const MIN_LETTERS = 12;
/** Fewer marks than this stand on a line by chance. */
const MIN_SUSPECTS = 3;
/** A letter is at least this high. */
const MIN_HEIGHT = 0.7;
/** A letter, with its ascender and its descender, is at most this high. */
const MAX_HEIGHT = 2.4;
/** A letter is faded if it has less than this share of the page's usual contrast. */
const FADED_SHARE = 0.7;
/** The tops, and the feet, of two letters on one line differ by no more than this. */
const LINE_TOLERANCE = 0.17;
/** A line is followed this far from one letter to another. */
const LINE_REACH = 5;
/** Of the faint marks within that reach, this share by area stands on the lines where print has faded. */
const MIN_ALIGNED_SHARE = 0.7;
/** The first mask breaks faded letters, so this share is reason enough to look for them. */
const MIN_SUSPECT_SHARE = 0.4;
/** Only marks with this share of a letter's contrast count against it. */
const RIVAL_SHARE = 0.75;
/** The pieces of a broken letter lie this far, at most, beside a whole one, and half as far above or below it. */
const PIECE_REACH = 1.2;
/** A piece has more area than a square of this side. */
const MIN_PIECE_SIDE = 0.2;
/** A run of faded letters reaches this far beyond them. */
const RUN_MARGIN = 0.8;
/** A mark needs no help if the mask has this share of its blurred area. */
const MASKED_SHARE = 0.7;
/** A faded letter stands this many times the usual floor above its paper. Show-through is mostly fainter still. */
const FLOOR_FACTOR = 1.2;

/** Finds the components whose centres are near a box, without looking at the others. */
class Neighbours {
  private readonly squares = new Map<number, ConnectedComponent[]>();

  constructor(
    private readonly side: number,
    components: ConnectedComponent[],
  ) {
    for (const component of components) {
      const key = this.keyOf(component, 0, 0);
      const known = this.squares.get(key);
      if (known) known.push(component);
      else this.squares.set(key, [component]);
    }
  }

  private keyOf({ x, y, width, height }: Rectangle, across: number, down: number): number {
    return (
      2 ** 16 * (Math.floor((y + height / 2) / this.side) + down) + Math.floor((x + width / 2) / this.side) + across
    );
  }

  near(box: Rectangle): ConnectedComponent[] {
    const found: ConnectedComponent[] = [];
    for (let i = 0; i < 9; i++) {
      for (const component of this.squares.get(this.keyOf(box, (i % 3) - 1, Math.floor(i / 3) - 1)) ?? [])
        found.push(component);
    }
    return found;
  }
}

/** The clear letters of a page, and what is usual for them. */
interface Text {
  letters: Neighbours;
  xHeight: number;
  /** A letter with less contrast is faded. */
  fadedLevel: number;
}

function isLetterSized({ height }: Rectangle, xHeight: number): boolean {
  return height >= MIN_HEIGHT * xHeight && height <= MAX_HEIGHT * xHeight;
}

/** Counts how many of its top and its foot a box has level with another that stands beside it. */
function levelEdges(a: Rectangle, b: Rectangle, xHeight: number): number {
  const tolerance = Math.max(LINE_TOLERANCE * xHeight, 1);
  const gap = Math.max(b.x - a.x - a.width, a.x - b.x - b.width);
  if (gap < -tolerance || gap > LINE_REACH * xHeight) return 0;
  return Number(Math.abs(a.y - b.y) <= tolerance) + Number(Math.abs(a.y + a.height - b.y - b.height) <= tolerance);
}

/**
 * Picks the faint marks that continue a line of text, where such marks have `share` of the area against those that are
 * off the lines. A mark that has only its top or its foot on a line may be a broken letter, and counts for neither side.
 */
function lettersAmong(marks: ConnectedComponent[], text: Text, share: number): ConnectedComponent[] {
  const { letters, xHeight, fadedLevel } = text;
  const faint = marks.filter((mark) => mark.contrast < fadedLevel && isLetterSized(mark, xHeight));
  const others = new Neighbours(LINE_REACH * xHeight, faint);
  const [aligned, undecided] = [new Set<ConnectedComponent>(), new Set<ConnectedComponent>()];
  const judge = (mark: ConnectedComponent, letter: ConnectedComponent): void => {
    const edges = levelEdges(mark, letter, xHeight);
    if (edges > 0) (edges === 2 ? aligned : undecided).add(mark);
  };
  for (const mark of faint) for (const letter of letters.near(mark)) judge(mark, letter);
  // A set's iterator also visits what is added meanwhile, so a faded run is followed to its end.
  for (const letter of aligned) for (const mark of others.near(letter)) judge(mark, letter);
  return [...aligned].filter((letter) => {
    let [on, off] = [0, 0];
    for (const mark of others.near(letter)) {
      if (mark.contrast < RIVAL_SHARE * letter.contrast) continue;
      if (aligned.has(mark)) on += mark.area;
      else if (!undecided.has(mark)) off += mark.area;
    }
    return on >= share * (on + off);
  });
}

/** Whether the mask already has most of a mark, and so a sharper outline of it. */
function isMasked(arena: LayeringArena, mask: PaddedPlane, { x, y, width, height, area }: ConnectedComponent): boolean {
  return arena.kernels.countSet(mask.header, x, y, width, height) > MASKED_SHARE * area;
}

function runsOf(pieces: Rectangle[], xHeight: number): Rectangle[] {
  return mergeOverlapping(pieces.map((piece) => grown(piece, Math.round(RUN_MARGIN * xHeight)))).filter(
    (run) => pieces.filter((piece) => contains(run, piece)).length >= MIN_SUSPECTS,
  );
}

/**
 * Returns the faded letters, if there are any. They are looked for only if some of the components that were
 * `rejected` as ink seem to be such letters.
 */
export function findFadedLetters(
  arena: LayeringArena,
  ink: InkLevels & ContrastPlanes & { mask: PaddedPlane; components: ConnectedComponent[] },
  rejected: ConnectedComponent[],
  scale: LengthScale,
): FadedLetters | undefined {
  const xHeight = xHeightOf(ink.components);
  const fadedLevel = FADED_SHARE * outlineQuantile(ink.components, ({ contrast }) => contrast, 0.5);
  const clear = ink.components.filter((letter) => letter.contrast >= fadedLevel && isLetterSized(letter, xHeight));
  if (clear.length < MIN_LETTERS) return undefined;
  const text = { letters: new Neighbours(LINE_REACH * xHeight, clear), xHeight, fadedLevel };
  const suspects = lettersAmong(rejected, text, MIN_SUSPECT_SHARE);
  if (suspects.length < MIN_SUSPECTS) return undefined;

  const mask = arena.plane(ink.distance);
  const pieces = arena.scoped(() => {
    const distance = blur(arena, ink.distance, [scale(1)]);
    const levels = { ...ink, distance, peak: peakOf(arena, distance, scale), floor: FLOOR_FACTOR * ink.floor };
    cutInk(arena, levels, scale, { mask, certainty: arena.plane(mask) });
    const marks = findComponents(arena, mask, levels);
    const found = lettersAmong(marks, text, MIN_ALIGNED_SHARE).filter((mark) => !isMasked(arena, ink.mask, mark));
    const whole = new Neighbours(LINE_REACH * xHeight, found);
    const reach = PIECE_REACH * xHeight;
    const isPiece = (mark: ConnectedComponent): boolean =>
      mark.contrast < fadedLevel &&
      mark.area > (MIN_PIECE_SIDE * xHeight) ** 2 &&
      whole.near(mark).some((letter) => {
        const { y, height } = grown(letter, reach / 2);
        const { x, width } = grown(letter, reach + mark.width);
        return mark.contrast > RIVAL_SHARE * letter.contrast && contains({ x, y, width, height }, mark);
      });
    return eraseComponents(arena, mask, marks, (mark) => !isPiece(mark) || isMasked(arena, ink.mask, mark));
  });
  return { mask, share: suspects.length / clear.length, runs: runsOf(pieces, xHeight) };
}
