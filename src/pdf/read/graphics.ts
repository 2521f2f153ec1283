import type { BaseColour } from "../../raster/colour-space.js";
import type { Rectangle } from "../../raster/raster.js";
import type { PdfMatrix } from "../geometry.js";
import type { PdfFont } from "./fonts.js";
import type { Dict } from "./objects.js";

/** A graphics object that a content stream paints (ISO 32000-1, 8.2). Positions are in default user space. */
export type Graphic = ImageGraphic | FillGraphic | OtherGraphic;

/** One running of a page's content, of a form, or of a soft mask's group. */
export interface ContentRun {
  bytes: Uint8Array;
  resources: Dict;
  /** For a form that `Do` draws: the form, its name in the resources, and that operation. */
  call?: { form: Dict; name: string; operation: Operation };
}

/** An operator with its operands, as a range of its run's bytes. */
export interface Operation {
  run: ContentRun;
  operator: string;
  start: number;
  end: number;
  /** It belongs to an optional layer, which a reader can switch on and off. */
  isOptional?: boolean;
}

interface Painted {
  operation: Operation;
  /** The bounding box of what it paints, after clipping. */
  bounds: Rectangle;
  softMask?: SoftMask;
}

export interface ImageGraphic extends Painted {
  kind: "picture";
  image: Dict;
  resources: Dict;
  /** Maps the image's unit square to the page. */
  matrix: PdfMatrix;
  /** The fill colour, if the image is a stencil mask. */
  colour?: BaseColour;
  /** The box that it is clipped to. It is absent if the image is blended, so that nothing else could take its place. */
  clip?: Rectangle;
}

/** An upright rectangle of one colour. */
export interface FillGraphic extends Painted {
  kind: "fill";
  colour: BaseColour;
}

/** Something that JPM cannot hold. It matters only if it can be seen. */
export interface OtherGraphic extends Painted {
  kind: "other";
  /** Describes it in words that follow "it has" in a message. */
  what: string;
  colour?: BaseColour;
}

/** A soft mask that is one grey picture. */
export interface SoftMask {
  picture: ImageGraphic;
  /** Outside this box the mask is transparent. Inside, it is opaque wherever the image does not reach. */
  bounds: Rectangle;
}

/** How the text position was last set before a glyph. A higher value implies the lower ones. */
export const MOVES = { none: 0, offset: 1, matrix: 2, block: 3 } as const;

export interface ShownGlyph {
  text: string;
  /** Maps the glyph's cell to the page. In that unit square, x runs with the text and y from descent to ascent. */
  cell: PdfMatrix;
  move: number;
  isVertical: boolean;
  /** Whether the glyph is set in the font that jpmkit writes. */
  isOurs: boolean;
}

export interface PaintedGlyph extends ShownGlyph {
  operation: Operation;
  font: PdfFont | undefined;
  /** It is set in a mode or a font that paints nothing. */
  isInvisible: boolean;
  /** What its operation paints, if anything. */
  ink?: OtherGraphic;
}

export function isWhite(colour: BaseColour | undefined): boolean {
  return colour !== undefined && colour.colourSpace.kind !== "lab" && colour.values.every((value) => value === 255);
}
