import { JpmError } from "../../core/error.js";
import type { Dpi, Rotation } from "../../document/model/coded-page.js";
import { ASSUMED_DPI, type Rectangle } from "../../raster/raster.js";
import { PAGE_KEY } from "../conventions.js";
import {
  boundsOf,
  cornersOf,
  multiply,
  type PdfMatrix,
  POINTS_PER_INCH,
  quarterTurns,
  transformBounds,
  UNIT_SQUARE,
} from "../geometry.js";
import type { Graphic, ImageGraphic } from "./graphics.js";
import type { Dict } from "./objects.js";

/** The JPM page that a PDF page becomes. */
export interface PageGrid {
  width: number;
  height: number;
  dpi: Dpi;
  rotation: Rotation;
  /** Maps the PDF page's default user space to page units. */
  toGrid: PdfMatrix;
}

/** An image with less than this share of all the images' area, such as a logo, does not set the resolution. */
const MIN_SHARE = 0.02;

const FLIP: PdfMatrix = [1, 0, 0, -1, 0, 0];

/** A rotation by an angle in radians, anticlockwise where y runs up. */
export function rotation(angle: number): PdfMatrix {
  return [Math.cos(angle), Math.sin(angle), -Math.sin(angle), Math.cos(angle), 0, 0];
}

/** EXIF's number for how a picture lies in a space with y down. Its first row is at the top of its unit square. */
export function orientationOf([a, b, c, d]: PdfMatrix): number {
  if (Math.abs(a) >= Math.abs(b)) return d < 0 ? (a > 0 ? 1 : 2) : a > 0 ? 4 : 3;
  return b > 0 ? (c < 0 ? 5 : 6) : c < 0 ? 8 : 7;
}

/** A picture or its mask, with its size in pixels. */
interface SizedImage {
  graphic: ImageGraphic;
  width: number;
  height: number;
}

function sizesOf(graphic: ImageGraphic | undefined): SizedImage[] {
  if (!graphic) return [];
  return [graphic.image, graphic.image.dict("SMask"), graphic.image.dict("Mask")].flatMap((image) => {
    const [width = 0, height = 0] = [image?.number("Width"), image?.number("Height")];
    return width > 0 && height > 0 ? { graphic, width, height } : [];
  });
}

/** Finds the rotation, in right angles clockwise, that leaves the most pixels lying as they are stored. */
function bestRotation(pictures: SizedImage[]): number {
  const pixels = [0, 1, 2, 3].map((turns) => {
    const turned = multiply(FLIP, quarterTurns(turns));
    const upright = pictures.filter(({ graphic }) => orientationOf(multiply(graphic.matrix, turned)) === 1);
    return upright.reduce((sum, { width, height }) => sum + width * height, 0);
  });
  return pixels.indexOf(Math.max(...pixels));
}

/** The highest resolution among images of at least `MIN_SHARE`. `toInches` maps to inches along the grid's axes. */
function finestDpi(pictures: SizedImage[], toInches: PdfMatrix): Dpi {
  const measured = pictures.map(({ graphic, width, height }) => {
    const [a, b, c, d] = multiply(graphic.matrix, toInches);
    const [across, down] = [width / Math.hypot(a, b), height / Math.hypot(c, d)];
    const dpi = Math.abs(a) >= Math.abs(b) ? { x: across, y: down } : { x: down, y: across };
    return { dpi, area: graphic.bounds.width * graphic.bounds.height };
  });
  let wanted = MIN_SHARE * measured.reduce((sum, { area }) => sum + area, 0);
  for (const { dpi, area } of measured.sort((a, b) => b.dpi.x * b.dpi.y - a.dpi.x * a.dpi.y)) {
    wanted -= area;
    if (wanted <= 0) return dpi;
  }
  return { ...ASSUMED_DPI };
}

/** Page sizes in points are rounded, so that 300 dpi arrives as 299.96. */
function tidy(dpi: number, inches: number): number {
  return Math.abs(Math.round(dpi) - dpi) * inches < 0.5 && dpi >= 1 ? Math.round(dpi) : dpi;
}

function rightAnglesOf(page: Dict): number {
  return Math.round((page.number("Rotate") ?? 0) / 90) & 3;
}

/** Maps the page's default user space to inches with y down, after so many right angles clockwise. */
function toInchesOf(page: Dict, turns: number): PdfMatrix {
  const inch = (page.number("UserUnit") ?? 1) / POINTS_PER_INCH;
  if (!(inch > 0)) throw new JpmError("damaged", "the page has no size");
  return multiply([inch, 0, 0, -inch, 0, 0], quarterTurns(turns));
}

function gridOf(sheet: Rectangle, toInches: PdfMatrix, { x, y }: Dpi, turns: number): PageGrid {
  if (!(x > 0 && y > 0 && Number.isFinite(x * y * sheet.width * sheet.height))) {
    throw new JpmError("damaged", "the page has no size");
  }
  return {
    width: Math.max(1, Math.round(sheet.width * x)),
    height: Math.max(1, Math.round(sheet.height * y)),
    dpi: { x, y },
    rotation: (90 * (turns & 3)) as Rotation,
    toGrid: multiply(toInches, [x, 0, 0, y, -sheet.x * x, -sheet.y * y]),
  };
}

/** The grid on which the page is drawn upright. `box` is the part of the page that shows. */
export function uprightGrid(page: Dict, box: Rectangle, dpi: Dpi): PageGrid {
  const toInches = toInchesOf(page, rightAnglesOf(page));
  return gridOf(transformBounds(box, toInches), toInches, dpi, 0);
}

/**
 * Chooses page units and a rotation that let the pictures stay as they are. If they are set at a `tilt`, the grid is
 * tilted with them. It covers `box`, or without one just the pictures.
 */
export function chooseGrid(page: Dict, box: Rectangle | undefined, graphics: Graphic[], tilt: number): PageGrid {
  const pictures = graphics.flatMap((graphic) => [
    ...sizesOf(graphic.kind === "picture" ? graphic : undefined),
    ...sizesOf(graphic.softMask?.picture),
  ]);
  const turns = bestRotation(pictures);
  const level = toInchesOf(page, turns);
  const [x, y] = box ? [box.x + box.width / 2, box.y + box.height / 2] : [0, 0];
  const untilt = multiply(multiply([1, 0, 0, 1, -x, -y], rotation(-tilt)), [1, 0, 0, 1, x, y]);
  const toInches = tilt ? multiply(untilt, level) : level;
  const areas = pictures.map(({ graphic }) => transformBounds(UNIT_SQUARE, multiply(graphic.matrix, toInches)));
  const covered = box ? [transformBounds(box, level), ...(tilt ? areas : [])] : areas;
  const sheet = covered.length === 1 ? covered[0] : boundsOf(covered.flatMap(cornersOf));
  const finest = finestDpi(pictures, toInches);
  const [across = tidy(finest.x, sheet.width), down = tidy(finest.y, sheet.height)] =
    page.dict(PAGE_KEY)?.numbers("Dpi") ?? [];
  return gridOf(sheet, toInches, { x: across, y: down }, rightAnglesOf(page) - turns);
}
