import { intersect, type Rectangle } from "../raster/raster.js";
import { blur, copy, dilate, erode } from "./filters.js";
import { cellSize, findGround } from "./ground.js";
import type { Ink } from "./ink.js";
import { eraseMarks, findMarks, type Mark } from "./marks.js";
import { areaOf, clipped, enlarged, mergeOverlapping, overlap, union } from "./rectangles.js";
import type { Scale } from "./scale.js";
import type { Plane, Workspace } from "./workspace.js";

/** In cells. With all that is thinner than this square removed, print is gone and a picture's shapes are not. */
const SHAPE_RADIUS = 4;
/** Levels over two cells. Less is the paper's own unevenness, and more is the edge of something flat. */
const LEAST_SLOPE = 6;
const MOST_SLOPE = 90;
/** Out of 255: how much of its surroundings must slope, on both axes, at the heart of a picture and at its rim. */
const HEART = 56;
const RIM = 24;
const HEART_RADIUS = 4;
const RIM_GAP = 6;
const TONE_SLOPE = 20;
const PRINT = 48;
const FEWEST_LETTERS = 24;
const WRITTEN_SHARE = 0.3;
const PRINT_RADIUS = 3;

/** Whether a mark stands on bare ground. Strong ink is allowed more, since it is often blurred or shows through. */
function standsAlone({ contrast, surround }: Mark): boolean {
  return surround < contrast * Math.min(Math.max(contrast / 560, 0.17), 0.25);
}

/** Whether a mark is made of the lines of a pen, a burin or type. */
function isStroke(mark: Mark, scale: Scale): boolean {
  return standsAlone(mark) && (2 * mark.area) / mark.outline < scale(14);
}

/**
 * The boxes round continuous tones. Print lies on a ground that is flat, or changes on one axis only, as at a gutter,
 * a panel's edge or the edges of a book's leaves. A picture's changes on both.
 */
export function findPictures(space: Workspace, channel: Plane, ink: Ink, scale: Scale): Rectangle[] {
  return space.scoped(() => {
    const cell = cellSize(scale);
    const shapes = findGround(space, channel, cell, SHAPE_RADIUS);
    const tones = space.plane(shapes);
    space.scoped(() => {
      const unmasked = copy(space, ink.distance);
      space.kernels.clearWhere(dilate(space, ink.mask, scale(3)).header, unmasked.header);
      space.kernels.reduceToPeaks(unmasked.header, tones.header, cell, space.allocate(channel.stride));
    });
    const print = space.plane(shapes);
    space.scoped(() => {
      const strokes = copy(space, ink.mask);
      eraseMarks(space, strokes, ink.marks, (mark) => !isStroke(mark, scale));
      space.kernels.reduceToPeaks(strokes.header, print.header, cell, space.allocate(channel.stride));
    });
    blur(space, print, [1, 2, 4, 6], print);
    space.kernels.bothReach(print.header, print.header, PRINT, print.header);
    dilate(space, print, PRINT_RADIUS, print);
    const [across, down] = [1, shapes.stride].map((offset) => {
      const slopes = space.plane(shapes);
      space.contents(slopes).fill(0);
      space.kernels.findSlopes(tones.header, slopes.header, offset, TONE_SLOPE, 255);
      space.kernels.findSlopes(shapes.header, slopes.header, offset, LEAST_SLOPE, MOST_SLOPE);
      return blur(space, slopes, [1, 2, 4, 6], slopes);
    });
    const [heart, rim] = [HEART, RIM].map((level) => {
      const reached = space.plane(shapes);
      space.kernels.bothReach(across.header, down.header, level, reached.header);
      return reached;
    });
    for (const reached of [heart, rim]) space.kernels.clearWhere(print.header, reached.header);
    erode(space, heart, HEART_RADIUS, heart);
    erode(space, dilate(space, rim, RIM_GAP, rim), RIM_GAP, rim);
    space.kernels.reconstruct(heart.header, rim.header);
    const boxes = findMarks(space, heart, { distance: rim, peak: rim, reach: 1 });
    return mergeOverlapping(boxes.map((box) => clipped(enlarged(box, cell), channel)));
  });
}

/** Whether a mark is crisp and stands on bare ground, as lettering does and the shapes in a photograph do not. */
function isLettering({ step, contrast, surround }: Mark): boolean {
  return step > 0.66 * contrast && surround < 0.12 * contrast && contrast > 64;
}

/** Widens the pictures to take in the shapes that reach out of them. */
function takeInShapes(pictures: Rectangle[], shapes: Mark[]): Rectangle[] {
  return mergeOverlapping(
    pictures.map((picture) =>
      shapes.filter((shape) => overlap(shape, picture) > areaOf(shape) / 4).reduce<Rectangle>(union, picture),
    ),
  );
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

/** Leaves nothing in the mask over the pictures but lettering, and returns their final windows. */
export function clearPictures(space: Workspace, ink: Ink, found: Rectangle[], scale: Scale): Rectangle[] {
  if (found.length === 0) return found;
  const shapes = ink.marks.filter((mark) => !isStroke(mark, scale) && !isLettering(mark));
  const pictures = takeInShapes(found, shapes);
  for (const picture of pictures) for (const shape of shapes) cutAtEdges(space, ink.mask, picture, shape);
  const isInPicture = (mark: Mark): boolean => pictures.some((picture) => overlap(mark, picture) === areaOf(mark));
  ink.marks = eraseMarks(
    space,
    ink.mask,
    findMarks(space, ink.mask, ink),
    (mark) => !isLettering(mark) && isInPicture(mark),
  );
  return pictures;
}

/** Whether a scan is one photograph: it has shapes or tones, and next to nothing written on it. */
export function isPhotograph(marks: Mark[], pictures: Rectangle[], scale: Scale): boolean {
  const outlineOf = (some: Mark[]): number => some.reduce((sum, mark) => sum + mark.outline, 0);
  const letters = marks.filter((mark) => isLettering(mark) && mark.area > scale(6) ** 2);
  if (letters.length >= FEWEST_LETTERS) return false;
  const [all, written] = [outlineOf(marks), outlineOf(marks.filter(standsAlone))];
  return (pictures.length > 0 || all > scale(1000)) && written <= WRITTEN_SHARE * all;
}
