// Reading the JSON that people write: annotations, and the pages that the JSON export gives.
import { JpmError, locate } from "../src/core/error.js";
import { htxFromLayout, type LineInput, type WordInput } from "./from-layout.js";
import { type Box, boundsOf } from "./geometry.js";
import type { Annotation } from "./layout.js";
import { defined, type Htx, type TextOptions } from "./model.js";
import type { Reading } from "./words.js";
import { decodeText } from "./xml/encoding.js";

export interface PageAnnotation extends Annotation {
  /** From 1. Absent if the file does not say. */
  page?: number;
}

interface Types {
  string: string;
  number: number;
  boolean: boolean;
}

const ANNOTATION_KEYS = ["page", "box", "polygon", "href", "alt", "target", "note"];

/** A JSON object that knows where it stands, for messages. */
class Entry {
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

  list(key: string, noun: string): Entry[] {
    const value = this.fields[key] ?? [];
    if (!Array.isArray(value)) throw this.wrong(`"${key}" must be a list`);
    return value.map((item, index) => new Entry(item, `${this.path && `${this.path}, `}${noun} ${index + 1}`));
  }

  /** Numbers in a flat list, or in pairs. */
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

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\ufeff/, ""));
  } catch (cause) {
    throw new JpmError("damaged", `this is not JSON: ${(cause as Error).message.replace(/\s+/g, " ")}`, { cause });
  }
}

function pageNumberOf(entry: Entry, key: string): number | undefined {
  const page = entry.get(key, "number");
  if (entry.fields[key] === null || (page !== undefined && !(Number.isInteger(page) && page >= 1)))
    throw entry.wrong(`"${key}" must be a whole number from 1`);
  return page;
}

function annotationOf(entry: Entry): PageAnnotation {
  const unknown = Object.keys(entry.fields).find((key) => !ANNOTATION_KEYS.includes(key));
  if (unknown) throw entry.wrong(`${JSON.stringify(unknown.slice(0, 40))} is not one of ${ANNOTATION_KEYS.join(", ")}`);
  const [href, alt, target, note] = ["href", "alt", "target", "note"].map((key) => entry.get(key, "string"));
  return defined({ page: pageNumberOf(entry, "page"), ...entry.shape(), href, alt, target, note });
}

/**
 * Reads a list such as `[{ "page": 2, "box": [10, 10, 90, 40], "href": "https://example.org", "note": "Source" }]`,
 * a single annotation, or the annotations in the JSON export of a document.
 */
export function parseAnnotations(
  source: Uint8Array | string,
  { name, onWarning }: { name?: string } & TextOptions = {},
): PageAnnotation[] {
  try {
    const value = parseJson(typeof source === "string" ? source : decodeText(source, onWarning));
    const root = new Entry(Array.isArray(value) ? { annotations: value } : value, "");
    if (root.fields.annotations) return root.list("annotations", "annotation").map(annotationOf);
    if (!root.fields.pages) return [annotationOf(root)];
    return root.list("pages", "page").flatMap((entry, index) => {
      const page = pageNumberOf(entry, "number") ?? index + 1;
      return entry.list("annotations", "annotation").map((annotation) => ({ page, ...annotationOf(annotation) }));
    });
  } catch (error) {
    throw error instanceof JpmError ? locate(error, { file: name }) : error;
  }
}

function readingOf(entry: Entry): Reading {
  return { text: entry.get("text", "string") ?? "", conf: entry.get("conf", "number") };
}

function wordOf(entry: Entry): WordInput {
  const alternatives = entry.list("alternatives", "alternative").map(readingOf);
  return { ...readingOf(entry), box: entry.shape().box, spaceAfter: entry.get("spaceAfter", "boolean"), alternatives };
}

function lineOf(entry: Entry): LineInput {
  const [angle, paragraph, region] = ["angle", "paragraph", "region"].map((key) => entry.get(key, "number"));
  const [rtl, vertical] = ["rtl", "vertical"].map((key) => entry.get(key, "boolean"));
  const box = entry.fields.box ? entry.shape().box : undefined;
  return {
    words: entry.list("words", "word").map(wordOf),
    box,
    angle,
    paragraph,
    region,
    rtl,
    vertical,
    lang: entry.get("lang", "string"),
  };
}

/** The pages of the JSON export. */
export function importJson(text: string): Htx[] {
  const value = parseJson(text);
  const pages = Array.isArray(value) ? [] : new Entry(value, "").list("pages", "page");
  if (pages.length === 0 || !pages.every((page) => page.fields.lines)) {
    throw new JpmError(
      "unsupported",
      "this JSON is not of the form that jpmkit text writes; give hOCR, ALTO or PAGE XML",
    );
  }
  return pages.map((page) =>
    htxFromLayout({
      width: page.get("width", "number"),
      height: page.get("height", "number"),
      lines: page.list("lines", "line").map(lineOf),
      annotations: page.list("annotations", "annotation").map(annotationOf),
    }),
  );
}
