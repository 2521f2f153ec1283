import { intersect, type Rectangle } from "../raster/raster.js";
import { cellSize, estimateBackground } from "./background.js";
import { type ConnectedComponent, eraseComponents, findComponents } from "./connected-components.js";
import { blur, cleared, closing, copy, dilate, erode, reduceToPeaks, threshold } from "./filters.js";
import type { Ink } from "./ink.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { isLettering, isLetterShaped, isMostlyLetters, isMostlyWritten, isStroke, outlineShare } from "./lettering.js";
import { areaOf, clipped, contains, enlarged, mergeOverlapping, overlap, type PixelSize, union } from "./rectangles.js";
import type { LengthScale } from "./settings.js";

/** Removing all that is thinner than a square of this radius, in cells, takes print away and leaves pictures. */
const SHAPE_RADIUS = 4;
/** A slope of fewer levels than this over two cells is the paper's own unevenness. */
const MIN_SLOPE = 6;
/** A slope of more levels than this over two cells is the edge of something flat. */
const MAX_SLOPE = 90;
/** In what is neither background nor ink, a slope counts from this many levels over two cells. */
const MIN_TONE_SLOPE = 20;
/** Tones are ignored within this many pixels of ink, at 300 dpi. */
const INK_MARGIN = 3;
/** A blur at these spacings, in cells, turns a mask into its density over about a centimetre. */
const DENSITY_SPACINGS = [1, 2, 4, 6];
/** A picture starts where slopes have this density, out of 255. */
const SEED_DENSITY = 56;
/** Such a start holds a square of this radius, in cells. */
const SEED_RADIUS = 4;
/** A picture extends as far as slopes have this density, out of 255. */
const EXTENT_DENSITY = 32;
/** Gaps in a picture are closed up to this radius, in cells. */
const GAP_RADIUS = 3;
/** Print is where strokes have this density, out of 255. */
const PRINT_DENSITY = 48;
/** Slopes are ignored within this many cells of print. */
const PRINT_MARGIN = 3;
/** A box of blurred print has at least this many components. */
const MIN_BLURRED_LETTERS = 5;
/** More than this share of their outline is shaped like letters. */
const MIN_BLURRED_SHARE = 0.8;
/** This many letters beside the pictures make a page a document. */
const MIN_DOCUMENT_LETTERS = 12;
/** Each of them has more area than a square of this side, in pixels at 300 dpi. */
const MIN_COUNTED_LETTER_SIDE = 6;
/** A page is blank if pictures and components cover less than this share of it. */
const MAX_BLANK_SHARE = 0.03;
/** A page must be more than this many pixels across to be judged blank. */
const MIN_BLANK_SIDE = 160;
/** A picture takes in a shape if it covers more than this share of the shape's box. */
const MIN_SHAPE_OVERLAP = 0.25;

/** Finds, for each cell, the strongest tone that is neither background nor ink. */
function findTones(arena: LayeringArena, { distance, mask }: Ink, scale: LengthScale, to: PaddedPlane): PaddedPlane {
  return arena.scoped(() => {
    const covered = dilate(arena, mask, scale(INK_MARGIN));
    const unmasked = copy(arena, distance);
    arena.kernels.clearWhere(covered.header, unmasked.header);
    return reduceToPeaks(arena, unmasked, cellSize(scale), to);
  });
}

/** Finds the cells that lie among writing or drawing. */
function findPrint(arena: LayeringArena, { mask, components }: Ink, scale: LengthScale, to: PaddedPlane): PaddedPlane {
  return arena.scoped(() => {
    const strokes = copy(arena, mask);
    eraseComponents(arena, strokes, components, (component) => !isStroke(component, scale));
    const density = blur(arena, reduceToPeaks(arena, strokes, cellSize(scale)), DENSITY_SPACINGS);
    return dilate(arena, threshold(arena, [density], PRINT_DENSITY), PRINT_MARGIN, to);
  });
}

/** Whether a box holds heavy, blurred type, which has shapes and tones as a picture does. */
function isBlurredPrint(box: Rectangle, components: ConnectedComponent[], scale: LengthScale): boolean {
  const within = components.filter((component) => overlap(component, box) > 0);
  return (
    within.length >= MIN_BLURRED_LETTERS &&
    outlineShare(within, (component) => isLetterShaped(component, scale)) > MIN_BLURRED_SHARE
  );
}

/**
 * Finds the boxes round continuous tones. Print lies on a background that is flat, or changes on one axis only, as at a
 * gutter, a panel's edge or the edges of a book's leaves. A picture's background changes on both.
 */
export function findPictures(arena: LayeringArena, channel: PaddedPlane, ink: Ink, scale: LengthScale): Rectangle[] {
  return arena.scoped(() => {
    const shapes = estimateBackground(arena, channel, cellSize(scale), SHAPE_RADIUS);
    const tones = findTones(arena, ink, scale, arena.plane(shapes));
    const print = findPrint(arena, ink, scale, arena.plane(shapes));
    const densities = [1, shapes.stride].map((offset) => {
      const slopes = cleared(arena, arena.plane(shapes));
      arena.kernels.findSlopes(tones.header, slopes.header, offset, MIN_TONE_SLOPE, 255);
      arena.kernels.findSlopes(shapes.header, slopes.header, offset, MIN_SLOPE, MAX_SLOPE);
      arena.kernels.clearWhere(print.header, blur(arena, slopes, DENSITY_SPACINGS, slopes).header);
      return slopes;
    });
    const seeds = erode(arena, threshold(arena, densities, SEED_DENSITY), SEED_RADIUS);
    const extent = closing(arena, threshold(arena, densities, EXTENT_DENSITY), GAP_RADIUS);
    arena.kernels.reconstruct(seeds.header, extent.header);
    const patches = findComponents(arena, seeds, { distance: extent, peak: extent, reach: 1 });
    const boxes = patches.map((patch) => clipped(enlarged(patch, cellSize(scale)), channel));
    return mergeOverlapping(boxes.filter((box) => !isBlurredPrint(box, ink.components, scale)));
  });
}

/** Whether a scan is one photograph: it has tones or shapes, and next to nothing written beside them. */
export function isPhotograph(
  page: PixelSize,
  components: ConnectedComponent[],
  pictures: Rectangle[],
  scale: LengthScale,
): boolean {
  if (isMostlyWritten(components) || isMostlyLetters(components, scale)) return false;
  const filled = [...pictures.map(areaOf), ...components.map(({ area }) => area)].reduce((sum, area) => sum + area, 0);
  if (filled < MAX_BLANK_SHARE * areaOf(page) && Math.min(page.width, page.height) > MIN_BLANK_SIDE) return false;
  const letters = components.filter(
    (component) => isLettering(component) && component.area > scale(MIN_COUNTED_LETTER_SIDE) ** 2,
  );
  return (
    letters.filter((component) => !pictures.some((picture) => contains(picture, component))).length <
    MIN_DOCUMENT_LETTERS
  );
}

/** Clears the outermost pixels of a picture where they cross a shape, so that its two parts are judged apart. */
function cutAtEdges(arena: LayeringArena, mask: PaddedPlane, picture: Rectangle, shape: ConnectedComponent): void {
  const { x, y, width, height } = picture;
  const rows = [y, y + height - 1].map((top) => ({ x, y: top, width, height: 1 }));
  const columns = [x, x + width - 1].map((left) => ({ x: left, y, width: 1, height }));
  for (const edge of [...rows, ...columns]) {
    const cut = intersect(edge, shape);
    if (cut) arena.fill(mask, cut, 0);
  }
}

/** Widens the pictures to take in shapes that reach out of them, and leaves only lettering in the mask over them. */
export function clearPictures(arena: LayeringArena, ink: Ink, found: Rectangle[], scale: LengthScale): Rectangle[] {
  if (found.length === 0) return found;
  const shapes = ink.components.filter((component) => !isStroke(component, scale) && !isLettering(component));
  const widened = (picture: Rectangle): Rectangle =>
    shapes
      .filter((shape) => overlap(shape, picture) > MIN_SHAPE_OVERLAP * areaOf(shape))
      .reduce<Rectangle>(union, picture);
  const pictures = mergeOverlapping(found.map(widened));
  for (const picture of pictures) {
    for (const shape of shapes) if (overlap(shape, picture) > 0) cutAtEdges(arena, ink.mask, picture, shape);
  }
  const isPictured = (component: ConnectedComponent): boolean =>
    !isLettering(component) && pictures.some((picture) => contains(picture, component));
  ink.components = eraseComponents(arena, ink.mask, findComponents(arena, ink.mask, ink), isPictured);
  return pictures;
}
