import type { Coder } from "../../codecs/codec.js";
import type { BaseColour, ColourModel } from "../../raster/colour-space.js";
import type { Rectangle } from "../../raster/raster.js";

/** A box that is carried along unread: metadata (`xml `, `uuid`, `jp2i`, `uinf`) or a type that we do not know. */
export interface KeptBox {
  type: string;
  contents: Uint8Array;
}

/** What a collection, a page, a layout object and an object may all carry. */
export interface LabelAndMetadata {
  /** Any text. Characters that a label box forbids are kept exactly in a metadata box beside it. */
  label?: string;
  metadata?: KeptBox[];
}

/** Data that the file keeps a checksum of. */
export interface Checksummed {
  /** Set only when the data did not match: the stored checksum. A writer keeps it, so that copying never hides damage. */
  wrongChecksum?: number;
}

/** Dots per inch on each axis. */
export interface Dpi {
  x: number;
  y: number;
}

export interface Resolution {
  capture?: Dpi;
  display?: Dpi;
}

/**
 * One still-coded picture with its header. `Data` is the codestream: bytes, or, in a page that is not loaded yet,
 * where to find them.
 */
export interface Layer<Data = Uint8Array> extends ColourModel, Checksummed {
  coder: Coder;
  width: number;
  height: number;
  data: Data;
  resolution?: Resolution;
  /** The header's flag that the colour space is only a guess. */
  colourIsGuessed?: boolean;
  /** Other boxes of the header. */
  metadata?: KeptBox[];
}

/** A numerator and a denominator, each 1 to 65535. */
export type Ratio = [number, number];

/** The mask or the image of a layout object. */
export interface PageObject<Data = Uint8Array> extends LabelAndMetadata {
  /** Absent for an image that is only its base colour. */
  layer?: Layer<Data>;
  baseColour?: BaseColour;
  /** From the layer's pixels to page units. Default 1:1. */
  scale?: { x: Ratio; y: Ratio };
  /** Page units cut off the left and top, after scaling. Default 0. */
  crop?: { x: number; y: number };
}

/** A window on the page, through which an image is drawn by a mask. It has `combined`, or one or both of the others. */
export interface LayoutObject<Data = Uint8Array> extends Rectangle, LabelAndMetadata {
  /** Rises from 1 in drawing order; 0 is the thumbnail. */
  id: number;
  /** Without one the window is opaque. */
  mask?: PageObject<Data>;
  /** Without one the ink is black. */
  image?: PageObject<Data>;
  /** An image whose last component is its mask. */
  combined?: PageObject<Data>;
  /** Style 255. It is drawn like any other. */
  userDefined?: boolean;
}

/** A page's hidden text, as the contents of its box: XML, or a UUID and then a zlib stream. */
export interface CodedText<Data = Uint8Array> extends LabelAndMetadata, Checksummed {
  type: "xml " | "uuid";
  data: Data;
  /** For XML: rising byte positions at which to cut it into fragments. Pages with equal fragments share them. */
  cuts?: number[];
}

/** Degrees clockwise. */
export type Rotation = 0 | 90 | 180 | 270;

/** A page with its layers still coded. It is plain data, so it can be sent to a worker. */
export interface CodedPage<Data = Uint8Array> extends LabelAndMetadata {
  /** Page units, before rotation. So are all positions, the resolution and the hidden text. */
  width: number;
  height: number;
  /** The turn that makes the page upright. Absent when unknown. */
  rotation?: Rotation;
  /** Default white. */
  colour?: "transparent" | "white" | "black" | BaseColour;
  resolution?: Resolution;
  /** In drawing order, without the thumbnail. */
  layoutObjects: LayoutObject<Data>[];
  thumbnail?: LayoutObject<Data>;
  text?: CodedText<Data>;
}

/** A group of pages, such as a chapter. The labelled ones make the outline; the main one's label is the title. */
export interface Collection extends LabelAndMetadata {
  /** Page numbers, from 1 in reading order, and nested collections. Never empty. */
  entries: (number | Collection)[];
  /** It only points again at pages that stand elsewhere, like a list of figures. */
  auxiliary?: boolean;
}

/** What every reader gives and every writer takes. */
export interface CodedDocument {
  pageCount: number;
  /** Consumed once, in reading order. `null` holds the place of a page that was left out. */
  pages: AsyncIterable<CodedPage | null> | Iterable<CodedPage | null>;
  /** The main collection. Default: all pages, in no groups. */
  contents?: Collection;
  /** Boxes at the top level of the file. */
  metadata?: KeptBox[];
  thumbnail?: Layer;
}

/** The resolution that gives a page its physical size, before rotation. */
export function dpiOf({ resolution }: CodedPage<unknown>): Dpi | undefined {
  return resolution?.capture ?? resolution?.display;
}

export function isSideways({ rotation }: CodedPage<unknown>): boolean {
  return rotation === 90 || rotation === 270;
}

export function uprightSize(page: CodedPage<unknown>): { width: number; height: number } {
  return isSideways(page) ? { width: page.height, height: page.width } : { width: page.width, height: page.height };
}

export function uprightDpi(page: CodedPage<unknown>): Dpi | undefined {
  const dpi = dpiOf(page);
  return dpi && isSideways(page) ? { x: dpi.y, y: dpi.x } : dpi;
}

export function objectsOf<Data>({ mask, image, combined }: LayoutObject<Data>): PageObject<Data>[] {
  return [mask, image, combined].filter((object) => object !== undefined);
}

/** The thumbnail, if any, and then the layout objects: the order of the file. */
export function allLayoutObjects<Data>(page: CodedPage<Data>): LayoutObject<Data>[] {
  return page.thumbnail ? [page.thumbnail, ...page.layoutObjects] : page.layoutObjects;
}

export function layersOf<Data>(page: CodedPage<Data>): Layer<Data>[] {
  return allLayoutObjects(page)
    .flatMap(objectsOf)
    .flatMap((object) => object.layer ?? []);
}

/** Everything that a page keeps a checksum of, in the checksums' order. */
export function streamsOf<Data>(page: CodedPage<Data>): (Layer<Data> | CodedText<Data>)[] {
  return page.text ? [...layersOf(page), page.text] : layersOf(page);
}

/** The same page with each layer replaced. The hidden text is left out. */
export function mapLayers<From, To>(page: CodedPage<From>, map: (layer: Layer<From>) => Layer<To>): CodedPage<To> {
  function mapObject({ layer, ...object }: PageObject<From>): PageObject<To> {
    return layer ? { ...object, layer: map(layer) } : object;
  }
  function mapLayoutObject({ mask, image, combined, ...window }: LayoutObject<From>): LayoutObject<To> {
    return {
      ...window,
      ...(mask && { mask: mapObject(mask) }),
      ...(image && { image: mapObject(image) }),
      ...(combined && { combined: mapObject(combined) }),
    };
  }
  const { thumbnail, layoutObjects, text: _text, ...rest } = page;
  return {
    ...rest,
    ...(thumbnail && { thumbnail: mapLayoutObject(thumbnail) }),
    layoutObjects: layoutObjects.map(mapLayoutObject),
  };
}

/** A page that shows one picture, pixel for pixel. */
export function pageOfLayer(layer: Layer): CodedPage {
  const { width, height } = layer;
  return { width, height, layoutObjects: [{ id: 1, x: 0, y: 0, width, height, image: { layer } }] };
}
