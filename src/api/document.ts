import type { Htx } from "../../htx/model.js";
import type { QueryOptions } from "../../htx/search/query.js";
import type { Limits } from "../core/limits.js";
import type { CodedDocument, CodedPage, Collection, Dpi, KeptBox, Rotation } from "../document/model/coded-page.js";
import type { OutlineItem } from "../document/model/outline.js";
import type { Pixels } from "../raster/raster.js";
import type { RenderOptions } from "../render/render-options.js";

/** The options of a call that can be cancelled. */
export interface Cancellable {
  /** Cancels the call, which then fails with the code `aborted`. */
  signal?: AbortSignal;
}

/** An open document. Only its header and index have been read. */
export interface JpmDocument {
  /** The path or URL that it was opened by, if any. */
  readonly name: string | undefined;
  /** The number of pages. */
  readonly pageCount: number;
  /** The label of the main collection, if it has one. */
  readonly title: string | undefined;
  /** The limits that it was opened with. The others have their defaults. */
  readonly limits: Readonly<Partial<Limits>>;
  /** Reads the description of a page, but none of its pictures. Give its number, from 1, or its label. */
  page(number: number | string, options?: Cancellable): Promise<JpmPage>;
  /** The number of the first page with this label or, failing that, with it in another letter case. It may have to read every page. */
  findPage(label: string, options?: Cancellable): Promise<number | undefined>;
  /** The pages on which a search can have hits, by the file's word index, or `undefined` if it has none. */
  candidatePages(query: string, options?: Cancellable & QueryOptions): Promise<number[] | undefined>;
  /** The URL of the other file that holds a page, or `undefined` for a page in this file. */
  pageLocation(number: number): string | undefined;
  /** The main collection, with those nested in it. */
  contents(): Promise<Collection>;
  /** The table of contents: the labelled collections, each with its first page. */
  outline(): Promise<OutlineItem[]>;
  /** The metadata and unknown boxes at the top level of the file. */
  metadata(): Promise<KeptBox[]>;
  /** The document's own thumbnail, as a page for `renderPage`. */
  thumbnail(): Promise<CodedPage | undefined>;
  /** The whole document, or these pages (numbers, labels or a range) in this order, as a stream for a writer. */
  coded(pages?: string | readonly (number | string)[], options?: Cancellable): Promise<CodedDocument>;
  /** Releases the file or the connection. No page can be read afterwards. */
  close(): Promise<void>;
}

/** One page of an open document. Its description has been read, but not its pictures. */
export interface JpmPage {
  /** Its place in the document, from 1. */
  readonly number: number;
  /** The width of the upright page, in pixels. */
  readonly width: number;
  /** The height of the upright page, in pixels. */
  readonly height: number;
  /** The resolution of the upright page, if it states one. */
  readonly dpi: Dpi | undefined;
  /** The degrees clockwise by which the stored page is rotated to be upright. */
  readonly rotation: Rotation;
  /** What readers call the page, such as `iv`. */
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
  coded(
    options?: Cancellable & {
      /** Read only the layers that a rendering with these options needs. Default: all. */
      forRender?: RenderOptions;
      /** With `forRender`: of a large remote layer, fetch only the resolutions and region that show. Default false. */
      partial?: boolean;
    },
  ): Promise<CodedPage>;
  /** The page after this one in its primary collection, which may lie in another file. */
  next(): Promise<JpmPage | undefined>;
  /** The page before this one in its primary collection, which may lie in another file. */
  previous(): Promise<JpmPage | undefined>;
}
