import type { Htx } from "../../htx/model.js";
import type { Limits } from "../core/limits.js";
import type { CodedDocument, CodedPage, Collection, Dpi, KeptBox, Rotation } from "../document/model/coded-page.js";
import type { OutlineItem } from "../document/model/outline.js";
import type { Pixels } from "../raster/raster.js";
import type { RenderOptions } from "../render/options.js";

export interface Cancellable {
  signal?: AbortSignal;
}

/** An open document. Only its header and index have been read. */
export interface JpmDocument {
  /** The path or URL that it was opened by, if any. */
  readonly name: string | undefined;
  readonly pageCount: number;
  readonly title: string | undefined;
  /** The limits that it was opened with. The others have their defaults. */
  readonly limits: Readonly<Partial<Limits>>;
  /** Reads the description of a page, but none of its pictures. Pages count from 1. */
  page(number: number, options?: Cancellable): Promise<JpmPage>;
  /** The number of the first page with this label. It may have to read every page's description. */
  findPage(label: string, options?: Cancellable): Promise<number | undefined>;
  /** The URL of the other file that holds a page, or `undefined` for a page in this file. */
  pageLocation(number: number): string | undefined;
  /** The main collection, with those nested in it. */
  contents(): Promise<Collection>;
  outline(): Promise<OutlineItem[]>;
  /** The metadata and unknown boxes at the top level of the file. */
  metadata(): Promise<KeptBox[]>;
  /** The document's own thumbnail, as a page for `renderPage`. */
  thumbnail(): Promise<CodedPage | undefined>;
  /** The whole document, or these pages in this order, as a stream for a writer. */
  coded(pages?: readonly number[], options?: Cancellable): Promise<CodedDocument>;
  close(): Promise<void>;
}

export interface JpmPage {
  readonly number: number;
  /** Of the upright page, like `height` and `dpi`. */
  readonly width: number;
  readonly height: number;
  readonly dpi: Dpi | undefined;
  readonly rotation: Rotation;
  readonly label: string | undefined;
  /** The page as stored. Each `data` tells only how many bytes it has. */
  readonly layout: CodedPage<{ length: number }>;
  /** Reads and decodes only the layers that the options need. */
  render(options?: RenderOptions): Promise<Pixels>;
  /** The stored thumbnail, upright, at its own size unless one is given. */
  thumbnail(options?: Pick<RenderOptions, "width" | "height" | "signal">): Promise<Pixels | undefined>;
  /** The hidden text in reading order; empty if there is none. Reads no picture. */
  text(options?: Cancellable): Promise<string>;
  /** The text with its positions, and the annotations, in the upright page's pixels. Reads no picture. */
  hiddenText(options?: Cancellable): Promise<Htx | undefined>;
  /** The page with its hidden text and no pictures. */
  codedText(options?: Cancellable): Promise<CodedPage>;
  /** The page with all its bytes or, given `forRender`, with those that such a rendering needs. */
  coded(options?: Cancellable & { forRender?: RenderOptions }): Promise<CodedPage>;
  /** The page after this one in its primary collection, which may lie in another file. */
  next(): Promise<JpmPage | undefined>;
  previous(): Promise<JpmPage | undefined>;
}
