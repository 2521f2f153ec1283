// Reading the JSON that people write: annotations, and the pages that the JSON export gives.
import { guardListeners } from "../src/core/callbacks.js";
import { JpmError, locate } from "../src/core/error.js";
import { checkSource } from "./arguments.js";
import { htxFromLayout, type LineInput, type WordInput } from "./from-layout.js";
import { type Box, boundsOf } from "./geometry.js";
import type { Annotation } from "./layout.js";
import { defined, type Htx, type TextOptions } from "./model.js";
import type { Reading } from "./word-boxes.js";
import { decodeText } from "./xml/encoding.js";

/** An annotation from a JSON file, with the page that it is for. */
export interface PageAnnotation extends Annotation {
  /** The page's number, from 1. It is absent if the file does not say, or gives a string. */
  page?: number;
  /** The string that the file gives for the page, such as its label. */
  pageName?: string;
}

interface Types {
  string: string;
  number: number;
  boolean: boolean;
}

const ANNOTATION_KEYS = ["page", "box", "polygon", "href", "alt", "target", "note"];

/** A JSON object that knows where it stands, for messages. */
class JsonObject {
  readonly fields: Record<string, unknown>;

  constructor(
    value: unknown,
    private readonly path: string,
  ) {
    if (typeof value !== "object" || value === null || Array.isArray(value)) throw this.wrong("must be an object");
    this.fields = value as Record<string, unknown>;
  }

  wrong(reason: string): JpmError {
    return new JpmError("damaged", `${this.path || "the JSON"}: ${reason}`);
  }

  get<Type extends keyof Types>(key: string, type: Type): Types[Type] | undefined {
    const value = this.fields[key] ?? undefined;
    if (value === undefined || (typeof value === type && (type !== "number" || Number.isFinite(value))))
      return value as Types[Type] | undefined;
    throw this.wrong(`"${key}" must be a ${type}`);
  }

  list(key: string, noun: string): JsonObject[] {
    const value = this.fields[key] ?? [];
    if (!Array.isArray(value)) throw this.wrong(`"${key}" must be a list`);
    return value.map((item, index) => new JsonObject(item, `${this.path && `${this.path}, `}${noun} ${index + 1}`));
  }

  /** Reads numbers that are given as a flat list or as pairs. */
  coords(key: "box" | "polygon"): number[] | undefined {
    const value = this.fields[key] ?? undefined;
    if (value === undefined) return undefined;
    const numbers = Array.isArray(value) ? value.flat() : [];
    const isWhole = key === "box" ? numbers.length === 4 : numbers.length >= 6 && numbers.length % 2 === 0;
    if (isWhole && numbers.every(Number.isFinite)) return numbers;
    throw this.wrong(
      key === "box" ? '"box" must be [left, top, right, bottom]' : '"polygon" must be three or more x, y pairs',
    );
  }

  shape(): { box: Box; polygon?: number[] } {
    const polygon = this.coords("polygon");
    const coords = polygon ?? this.coords("box");
    if (!coords) throw this.wrong('it needs a "box" or a "polygon"');
    if (!polygon && (coords[2] < coords[0] || coords[3] < coords[1])) {
      throw this.wrong('"box" must be [left, top, right, bottom], not a width and a height');
    }
    return { box: boundsOf(coords), polygon };
  }
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\ufeff/, ""));
  } catch (cause) {
    throw new JpmError("damaged", `this is not JSON: ${(cause as Error).message.replace(/\s+/g, " ")}`, { cause });
  }
}

function pageNumberOf(object: JsonObject, key: string): number | undefined {
  const page = object.get(key, "number");
  if (object.fields[key] === null || (page !== undefined && !(Number.isInteger(page) && page >= 1)))
    throw object.wrong(`"${key}" must be a whole number from 1`);
  return page;
}

function annotationOf(object: JsonObject): PageAnnotation {
  const unknown = Object.keys(object.fields).find((key) => !ANNOTATION_KEYS.includes(key));
  if (unknown)
    throw object.wrong(`${JSON.stringify(unknown.slice(0, 40))} is not one of ${ANNOTATION_KEYS.join(", ")}`);
  const [href, alt, target, note] = ["href", "alt", "target", "note"].map((key) => object.get(key, "string"));
  const { page } = object.fields;
  const place = typeof page === "string" ? { pageName: page } : { page: pageNumberOf(object, "page") };
  return defined({ ...place, ...object.shape(), href, alt, target, note });
}

/**
 * Reads a list such as `[{ "page": 2, "box": [10, 10, 90, 40], "href": "https://example.org", "note": "Source" }]`,
 * a single annotation, or the annotations in the JSON export of a document.
 */
export function parseAnnotations(
  source: Uint8Array | string,
  options: {
    /** The name of the file, which messages start with. */
    name?: string;
    /** The encoding of bytes that are not Unicode. Default: Windows-1252, with a warning. */
    encoding?: string;
  } & TextOptions = {},
): PageAnnotation[] {
  const { name, onWarning, encoding } = guardListeners(options);
  checkSource(source);
  try {
    const value = parseJson(typeof source === "string" ? source : decodeText(source, onWarning, encoding));
    const root = new JsonObject(Array.isArray(value) ? { annotations: value } : value, "");
    if (root.fields.annotations) return root.list("annotations", "annotation").map(annotationOf);
    if (!root.fields.pages) return [annotationOf(root)];
    return root.list("pages", "page").flatMap((object, index) => {
      const page = pageNumberOf(object, "number") ?? index + 1;
      return object.list("annotations", "annotation").map((annotation) => ({ page, ...annotationOf(annotation) }));
    });
  } catch (error) {
    throw locate(error, { file: name });
  }
}

function readingOf(object: JsonObject): Reading {
  return { text: object.get("text", "string") ?? "", conf: object.get("conf", "number") };
}

function wordOf(object: JsonObject): WordInput {
  const alternatives = object.list("alternatives", "alternative").map(readingOf);
  return {
    ...readingOf(object),
    box: object.shape().box,
    spaceAfter: object.get("spaceAfter", "boolean"),
    estimated: object.get("estimated", "boolean"),
    alternatives,
  };
}

function lineOf(object: JsonObject): LineInput {
  const [angle, paragraph, region] = ["angle", "paragraph", "region"].map((key) => object.get(key, "number"));
  const [rtl, vertical] = ["rtl", "vertical"].map((key) => object.get(key, "boolean"));
  const box = object.fields.box ? object.shape().box : undefined;
  const words = object.list("words", "word").map(wordOf);
  if (words.length === 0 && object.get("text", "string")?.trim())
    throw object.wrong('it has "text" but no "words", from which the text is taken');
  return {
    words,
    box,
    estimated: object.get("estimated", "boolean"),
    angle,
    paragraph,
    region,
    rtl,
    vertical,
    lang: object.get("lang", "string"),
  };
}

/** Reads the pages of the JSON export. Returns `undefined` for other JSON, which also has `pages` with `lines`. */
export function importOwnJson(value: unknown): Htx[] | undefined {
  const listed = (value as { pages?: { lines?: unknown; unit?: unknown; words?: unknown }[] } | null)?.pages;
  if (!Array.isArray(listed) || listed.length === 0) return undefined;
  const isForeign = (line: unknown): boolean => "content" in Object(line) || "boundingBox" in Object(line);
  if (!listed.every((page) => page?.lines && !page.unit && !page.words && ![page.lines].flat().some(isForeign)))
    return undefined;
  const pages = new JsonObject(value, "").list("pages", "page");
  return pages.map((page) => ({
    label: page.get("label", "string"),
    ...htxFromLayout({
      width: page.get("width", "number"),
      height: page.get("height", "number"),
      lines: page.list("lines", "line").map(lineOf),
      annotations: page.list("annotations", "annotation").map(annotationOf),
    }),
  }));
}
