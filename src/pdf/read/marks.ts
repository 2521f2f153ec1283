import type { BaseColour } from "../../raster/colour-space.js";
import type { Rectangle } from "../../raster/raster.js";
import type { Matrix } from "../geometry.js";
import type { Dict } from "./objects.js";

/** What a page's content puts on it. All positions are in the page's default space. */
export type Mark = PictureMark | FillMark | OtherMark;

interface Painted {
  /** What it can change, after clipping. */
  bounds: Rectangle;
  softMask?: SoftMask;
}

export interface PictureMark extends Painted {
  kind: "picture";
  image: Dict;
  resources: Dict;
  /** From the unit square. */
  matrix: Matrix;
  /** For a stencil. */
  colour?: BaseColour;
}

/** An upright rectangle of one colour. */
export interface FillMark extends Painted {
  kind: "fill";
  colour: BaseColour;
}

/** Something that JPM cannot hold. It matters only if it can be seen. */
interface OtherMark extends Painted {
  kind: "other";
  /** To follow "it has". */
  what: string;
  colour?: BaseColour;
}

/** A soft mask that is one grey picture. */
export interface SoftMask {
  picture: PictureMark;
  /** Where it is not wholly transparent. What the picture leaves of this is opaque. */
  bounds: Rectangle;
}

/** How the text position was set before a glyph; each takes in those before it. */
export const MOVES = { none: 0, offset: 1, matrix: 2, block: 3 } as const;

export interface Glyph {
  text: string;
  /** To the page from the glyph's cell, a unit square in which x runs with the text and y from descent to ascent. */
  cell: Matrix;
  move: number;
  isVertical: boolean;
  /** It is set in the font that jpmkit writes. */
  isOurs: boolean;
}

export function isWhite(colour: BaseColour | undefined): boolean {
  return colour !== undefined && colour.colourSpace.kind !== "lab" && colour.values.every((value) => value === 255);
}
