import { intersect, type Rectangle } from "../raster/raster.js";
import { atLeast, blur, cleared, copy, dilate, erode, reduceToPeaks } from "./filters.js";
import { cellSize, findGround } from "./ground.js";
import type { Ink } from "./ink.js";
import { isLettering, isLetterShaped, isMostlyLetters, isMostlyWritten, isStroke, outlineShare } from "./lettering.js";
import { eraseMarks, findMarks, type Mark } from "./marks.js";
import { areaOf, clipped, contains, enlarged, mergeOverlapping, overlap, union } from "./rectangles.js";
import type { Scale } from "./scale.js";
import type { Plane, Size, Workspace } from "./workspace.js";

/** In cells. With all that is thinner than this square removed, print is gone and a picture's shapes are not. */
const SHAPE_RADIUS = 4;
/** Levels over two cells. Less is the paper's own unevenness, and more is the edge of something flat. */
const MIN_SLOPE = 6;
const MAX_SLOPE = 90;
/** The same, in what is neither ground nor ink. */
const TONE_SLOPE = 20;
/** A blur, in cells, that turns a mask into its density over about a centimetre. */
const DENSITY = [1, 2, 4, 6];
/** Densities out of 255: of slopes at the heart of a picture and at its rim, and of strokes in print. */
const HEART = 56;
const RIM = 32;
const PRINT = 48;
/** In cells: half the least width of a heart, half the widest gap in a rim, and the margin round print. */
const HEART_RADIUS = 4;
const RIM_GAP = 3;
const PRINT_MARGIN = 3;
/** This many letters beside the pictures make a page a document. */
const FEWEST_LETTERS = 12;
/** A page with a smaller share of pictures and marks is blank, unless it has too few pixels across to tell. */
const BLANK = 0.03;
const SMALLEST_PAGE = 160;

/** For each cell, the strongest tone that is neither ground nor ink. */
function findTones(space: Workspace, { distance, mask }: Ink, scale: Scale, to: Plane): Plane {
  return space.scoped(() => {
    const covered = dilate(space, mask, scale(3));
    const unmasked = copy(space, distance);
    space.kernels.clearWhere(covered.header, unmasked.header);
    return reduceToPeaks(space, unmasked, cellSize(scale), to);
  });
}

/** The cells that lie among writing or drawing. */
function findPrint(space: Workspace, { mask, marks }: Ink, scale: Scale, to: Plane): Plane {
  return space.scoped(() => {
    const strokes = copy(space, mask);
    eraseMarks(space, strokes, marks, (mark) => !isStroke(mark, scale));
    const density = blur(space, reduceToPeaks(space, strokes, cellSize(scale)), DENSITY);
    return dilate(space, atLeast(space, [density], PRINT), PRINT_MARGIN, to);
  });
}

/** Heavy, blurred type has shapes and tones too. */
function isBlurredPrint(box: Rectangle, marks: Mark[], scale: Scale): boolean {
  const within = marks.filter((mark) => overlap(mark, box) > 0);
  return within.length > 4 && outlineShare(within, (mark) => isLetterShaped(mark, scale)) > 0.8;
}

/**
 * The boxes round continuous tones. Print lies on a ground that is flat, or changes on one axis only, as at a gutter,
 * a panel's edge or the edges of a book's leaves. A picture's changes on both.
 */
export function findPictures(space: Workspace, channel: Plane, ink: Ink, scale: Scale): Rectangle[] {
  return space.scoped(() => {
    const shapes = findGround(space, channel, cellSize(scale), SHAPE_RADIUS);
    const tones = findTones(space, ink, scale, space.plane(shapes));
    const print = findPrint(space, ink, scale, space.plane(shapes));
    const densities = [1, shapes.stride].map((offset) => {
      const slopes = cleared(space, space.plane(shapes));
      space.kernels.findSlopes(tones.header, slopes.header, offset, TONE_SLOPE, 255);
      space.kernels.findSlopes(shapes.header, slopes.header, offset, MIN_SLOPE, MAX_SLOPE);
      space.kernels.clearWhere(print.header, blur(space, slopes, DENSITY, slopes).header);
      return slopes;
    });
    const heart = erode(space, atLeast(space, densities, HEART), HEART_RADIUS);
    const rim = erode(space, dilate(space, atLeast(space, densities, RIM), RIM_GAP), RIM_GAP);
    space.kernels.reconstruct(heart.header, rim.header);
    const patches = findMarks(space, heart, { distance: rim, peak: rim, reach: 1 });
    const boxes = patches.map((patch) => clipped(enlarged(patch, cellSize(scale)), channel));
    return mergeOverlapping(boxes.filter((box) => !isBlurredPrint(box, ink.marks, scale)));
  });
}

/** Whether a scan is one photograph: it has tones or shapes, and next to nothing written beside them. */
export function isPhotograph(page: Size, marks: Mark[], pictures: Rectangle[], scale: Scale): boolean {
  if (isMostlyWritten(marks) || isMostlyLetters(marks, scale)) return false;
  const filled = [...pictures.map(areaOf), ...marks.map(({ area }) => area)].reduce((sum, area) => sum + area, 0);
  if (filled < BLANK * areaOf(page) && Math.min(page.width, page.height) > SMALLEST_PAGE) return false;
  const letters = marks.filter((mark) => isLettering(mark) && mark.area > scale(6) ** 2);
  return letters.filter((mark) => !pictures.some((picture) => contains(picture, mark))).length < FEWEST_LETTERS;
}

/** Clears the outermost pixels of a picture where they cross a shape, so that its two parts are judged apart. */
function cutAtEdges(space: Workspace, mask: Plane, picture: Rectangle, shape: Mark): void {
  const { x, y, width, height } = picture;
  const rows = [y, y + height - 1].map((top) => ({ x, y: top, width, height: 1 }));
  const columns = [x, x + width - 1].map((left) => ({ x: left, y, width: 1, height }));
  for (const edge of [...rows, ...columns]) {
    const cut = intersect(edge, shape);
    if (cut) space.fill(mask, cut, 0);
  }
}

/** Widens the pictures to take in shapes that reach out of them, and leaves only lettering in the mask over them. */
export function clearPictures(space: Workspace, ink: Ink, found: Rectangle[], scale: Scale): Rectangle[] {
  if (found.length === 0) return found;
  const shapes = ink.marks.filter((mark) => !isStroke(mark, scale) && !isLettering(mark));
  const widened = (picture: Rectangle): Rectangle =>
    shapes.filter((shape) => overlap(shape, picture) > areaOf(shape) / 4).reduce<Rectangle>(union, picture);
  const pictures = mergeOverlapping(found.map(widened));
  for (const picture of pictures) {
    for (const shape of shapes) if (overlap(shape, picture) > 0) cutAtEdges(space, ink.mask, picture, shape);
  }
  const isPictured = (mark: Mark): boolean => !isLettering(mark) && pictures.some((picture) => contains(picture, mark));
  ink.marks = eraseMarks(space, ink.mask, findMarks(space, ink.mask, ink), isPictured);
  return pictures;
}
