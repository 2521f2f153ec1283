import type { Coder } from "../../codecs/codec.js";
import type { BaseColour, ColourModel } from "../../raster/colour-space.js";
import type { Rectangle } from "../../raster/raster.js";

/** A box that is carried along unread: metadata (`xml `, `uuid`, `jp2i`, `uinf`) or a type that we do not know. */
export interface KeptBox {
  /** Four Latin-1 characters. */
  type: string;
  /** The bytes after the box's header. */
  contents: Uint8Array;
}

/** The label and metadata that a collection, a page, a layout object and an object may each carry. */
export interface LabelAndMetadata {
  /** Any text. Characters that a label box forbids are kept exactly in a metadata box beside it. */
  label?: string;
  /** Further labels, each of which names it too. Default: none. */
  otherLabels?: string[];
  /** Metadata boxes and boxes of unknown types. Default: none. */
  metadata?: KeptBox[];
}

/** Data that the file keeps a checksum of. */
export interface Checksummed {
  /** Set only when the data did not match: the stored checksum. A writer keeps it, so that copying never hides damage. */
  wrongChecksum?: number;
}

/** Dots per inch on each axis. */
export interface Dpi {
  /** Across the page. */
  x: number;
  /** Down the page. */
  y: number;
}

/** The resolutions that a file states for a page or a layer. */
export interface Resolution {
  /** The resolution of the scan. It gives the page its physical size. */
  capture?: Dpi;
  /** The resolution at which to show it. It gives the size where there is no capture resolution. */
  display?: Dpi;
}

/** As much of a layer as one view shows. */
export interface LayerPart {
  /** The area, in the layer's own pixels. It may reach past the layer's edges. */
  region: Rectangle;
  /** How many times the resolution may be halved. */
  reduction: number;
}

/**
 * One still-coded picture with its header. `Data` is the codestream: bytes, or, in a page that is not loaded yet,
 * where to find them.
 */
export interface Layer<Data = Uint8Array> extends ColourModel, Checksummed {
  /** The compression of `data`. */
  coder: Coder;
  /** The width in pixels. */
  width: number;
  /** The height in pixels. */
  height: number;
  /** The codestream. */
  data: Data;
  /**
   * Set when only this part of the codestream was fetched, for one rendering. No checksum has been compared. Such a
   * layer cannot be written, nor drawn larger or elsewhere.
   */
  partial?: LayerPart;
  /** The layer's own resolution, which has no effect on how it is drawn. */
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
  /** The plain colour of an image that has no layer, or of the area outside its layer. */
  baseColour?: BaseColour;
  /** From the layer's pixels to page units. Default 1:1. */
  scale?: { x: Ratio; y: Ratio };
  /** Page units cut off the left and top, after scaling. Default 0. */
  crop?: { x: number; y: number };
}

/** A window on the page, through which an image is drawn by a mask. It has `combined`, or one or both of the others. */
export interface LayoutObject<Data = Uint8Array> extends Rectangle, LabelAndMetadata {
  /** Counts 1, 2, 3 in drawing order, and a writer closes any gap; 0 is the thumbnail. */
  id: number;
  /** The opacity of the image. Without a mask the window is opaque. */
  mask?: PageObject<Data>;
  /** The colours that are drawn. Without an image they are black. */
  image?: PageObject<Data>;
  /** An image whose last component is its mask. */
  combined?: PageObject<Data>;
  /** The file gives the layout style as user-defined (255). It is drawn like any other. Default false. */
  userDefined?: boolean;
}

/** A page's hidden text, as the contents of its box: XML, or a UUID and then a zlib stream. */
export interface CodedText<Data = Uint8Array> extends LabelAndMetadata, Checksummed {
  /** `xml ` for plain XML, and `uuid` for compressed. */
  type: "xml " | "uuid";
  /** The contents of the box. */
  data: Data;
  /** For XML: rising byte positions at which to cut it into fragments. Pages with equal fragments share them. */
  cuts?: number[];
}

/** Degrees clockwise. */
export type Rotation = 0 | 90 | 180 | 270;

/** A page with its layers still coded. It is plain data, so it can be sent to a worker. */
export interface CodedPage<Data = Uint8Array> extends LabelAndMetadata {
  /**
   * The width in page units, before rotation. Positions, the resolution and the hidden text are before rotation too.
   */
  width: number;
  /** The height in page units, before rotation. */
  height: number;
  /** The rotation that makes the page upright. Absent when unknown. */
  rotation?: Rotation;
  /** The colour beneath the layout objects. Default white. */
  colour?: "transparent" | "white" | "black" | BaseColour;
  /** Page units per inch. Absent when unknown. */
  resolution?: Resolution;
  /** The layout objects in drawing order, without the thumbnail. */
  layoutObjects: LayoutObject<Data>[];
  /** A small picture of the whole page. */
  thumbnail?: LayoutObject<Data>;
  /** The hidden text and the annotations. */
  text?: CodedText<Data>;
}

/** A group of pages, such as a chapter. The labelled ones make the outline; the main one's label is the title. */
export interface Collection extends LabelAndMetadata {
  /** Page numbers, from 1 in reading order, and nested collections. Never empty. */
  entries: (number | Collection)[];
  /** It only points again at pages that stand elsewhere, like a list of figures. */
  auxiliary?: boolean;
}

/** A document whose layers are still coded. Every reader gives one, and every writer takes one. */
export interface CodedDocument {
  /** How many items `pages` gives, including any that are `null`. */
  pageCount: number;
  /** Consumed once, in reading order. `null` holds the place of a page that was left out. */
  pages: AsyncIterable<CodedPage | null> | Iterable<CodedPage | null>;
  /** The main collection. Default: all pages, in no groups. */
  contents?: Collection;
  /** Boxes at the top level of the file. */
  metadata?: KeptBox[];
  /** A small picture that stands for the whole document. */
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

/** The layers and then the hidden text, which is the order of their checksums. */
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
