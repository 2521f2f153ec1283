import type { LayerName, RenderOptions } from "../render/render-options.js";
import { HttpError } from "./reply.js";

const TYPES = ["image", "thumb", "meta", "text"] as const;

/** What a URL asks of a document. */
export interface Query {
  type: (typeof TYPES)[number];
  /** A number or a label. */
  page?: string;
  collection?: string;
  object?: number;
  /** Which metadata box, from 1. */
  index: number;
  /** The media type asked for in the URL. */
  mediaType?: string;
  view: Pick<RenderOptions, "width" | "height" | "dpi" | "region" | "layer">;
  search?: SearchQuery;
  /** For text and search: a range of pages. */
  pages?: string;
}

export interface SearchQuery {
  words: string;
  fuzzy: boolean;
  partial: boolean;
  /** The search stops after this many hits. */
  limit: number;
}

export const JPM = "image/jpm";
export const PNG = "image/png";
export const JPEG = "image/jpeg";
export const JSON_TYPE = "application/json";

const FORMATS = new Map([
  ["jpm", JPM],
  ["png", PNG],
  ["jpeg", JPEG],
  ["jpg", JPEG],
  ["json", JSON_TYPE],
]);

const MAX_SEARCH_LENGTH = 500;
const DEFAULT_HITS = 1000;
const MAX_HITS = 100_000;

/** Without one of these, a URL names the file itself. */
const SELECTORS = ["page", "coll", "obj", "type", "index", "mtype", "format", "text", "search"];

function badValue(name: string, expected: string): HttpError {
  return new HttpError(400, `${name} must be ${expected}`);
}

export function wholeNumber(parameters: URLSearchParams, name: string, least: number): number | undefined {
  const text = parameters.get(name);
  if (text === null) return undefined;
  if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
  throw badValue(name, `a whole number from ${least}`);
}

/** Parses the standard's `off` and `len`, which choose a range of the reply's bytes. */
export function parseSlice(parameters: URLSearchParams): { offset: number; length: number } | undefined {
  if (!parameters.has("off") && !parameters.has("len")) return undefined;
  return { offset: wholeNumber(parameters, "off", 0) ?? 0, length: wholeNumber(parameters, "len", 0) ?? Infinity };
}

export function parseQuery(parameters: URLSearchParams): Query | undefined {
  if (!SELECTORS.some((name) => parameters.has(name))) return undefined;
  const text = (name: string): string | undefined => parameters.get(name) ?? undefined;
  const mediaType = parseMediaType(parameters);
  return {
    type: parseType(parameters, mediaType),
    page: text("page"),
    collection: text("coll"),
    object: wholeNumber(parameters, "obj", 0),
    index: wholeNumber(parameters, "index", 1) ?? 1,
    mediaType,
    view: parseView(parameters),
    search: parseSearch(parameters),
    pages: text("pages"),
  };
}

function parseSearch(parameters: URLSearchParams): SearchQuery | undefined {
  const words = parameters.get("search");
  if (words === null) return undefined;
  if (words.length > MAX_SEARCH_LENGTH) throw badValue("search", `at most ${MAX_SEARCH_LENGTH} characters`);
  const limit = wholeNumber(parameters, "limit", 1) ?? DEFAULT_HITS;
  if (limit > MAX_HITS) throw badValue("limit", `at most ${MAX_HITS}`);
  const flag = (name: string): boolean => ["", "1", "true"].includes(parameters.get(name) ?? "0");
  return { words, limit, fuzzy: flag("fuzzy"), partial: flag("partial") };
}

function parseMediaType(parameters: URLSearchParams): string | undefined {
  const format = parameters.get("format")?.toLowerCase();
  if (format !== undefined && !FORMATS.has(format)) throw badValue("format", "jpm, png, jpeg or json");
  // The plus of application/rdf+xml reads as a space unless it was escaped.
  return format ? FORMATS.get(format) : parameters.get("mtype")?.toLowerCase().replace(" ", "+");
}

function parseType(parameters: URLSearchParams, mediaType: string | undefined): Query["type"] {
  const stated = parameters.get("type");
  if (stated === "page") return "image";
  if (stated !== null) {
    const type = TYPES.find((name) => name === stated);
    if (type) return type;
    throw badValue("type", "image, thumb, meta or text");
  }
  if (parameters.has("text")) return "text";
  return parameters.has("index") || (mediaType && isXmlType(mediaType)) ? "meta" : "image";
}

export function isXmlType(mediaType: string): boolean {
  return /^(xml|(text|application)\/([\w.-]+\+)?xml)$/.test(mediaType);
}

function parseView(parameters: URLSearchParams): Query["view"] {
  const view: Query["view"] = {};
  for (const name of ["width", "height"] as const)
    if (parameters.has(name)) view[name] = wholeNumber(parameters, name, 1);
  // The renderer checks these two.
  if (parameters.has("dpi")) view.dpi = Number(parameters.get("dpi"));
  if (parameters.has("layer")) view.layer = parameters.get("layer")?.split(",") as LayerName[];
  const region = parameters.get("region");
  if (region !== null) {
    if (!/^\d+(,\d+){3}$/.test(region)) throw badValue("region", "X,Y,WIDTH,HEIGHT in whole pixels");
    const [x, y, width, height] = region.split(",").map(Number);
    view.region = { x, y, width, height };
  }
  return view;
}

/** Chooses among the `offered` media types by the URL, else by the Accept header. The first is the default. */
export function negotiate(offered: readonly string[], { mediaType }: Query, accept = ""): string {
  if (mediaType) {
    if (offered.includes(mediaType)) return mediaType;
    throw new HttpError(406, `this can be had as ${offered.join(" or ")}`);
  }
  const weights = new Map(
    accept.split(",").map((item) => [item.split(";")[0].trim(), Number(/;\s*q=([\d.]+)/.exec(item)?.[1] ?? 1)]),
  );
  // An <img> element asks for image/*, and cannot show JPM.
  const weightOf = (type: string): number =>
    weights.get(type) ?? (type === PNG || type === JPEG ? weights.get("image/*") : 0) ?? 0;
  return offered.reduce((best, type) => (weightOf(type) > weightOf(best) ? type : best));
}
