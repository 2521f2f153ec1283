import { checkArgument } from "./arguments.js";
import { type Box, unionOf } from "./geometry.js";
import { split } from "./groups.js";
import type { Annotation } from "./layout.js";
import { type Area, defined, ESTIMATED_CLASS, type Htx, type Shape, type TextElement } from "./model.js";
import type { Reading } from "./word-boxes.js";
import { needsSpace } from "./writing-systems.js";

/** A word for `htxFromLayout`. A `Word` of a layout has this form. */
export interface WordInput {
  /** The word's text. */
  text: string;
  /** The bounding box. */
  box: Box;
  /** The OCR engine's confidence, from 0 to 100. */
  conf?: number;
  /** Whether a space follows. Default true. No space is ever put beside Chinese or Japanese. */
  spaceAfter?: boolean;
  /** Other readings of the word. */
  alternatives?: readonly Reading[];
  /** Whether the box is a guess. Default false. */
  estimated?: boolean;
}

/** A line for `htxFromLayout`. A `Line` of a layout has this form. */
export interface LineInput {
  /** The words in logical order. A line without any is left out. */
  words: readonly WordInput[];
  /** The bounding box. Default: the union of the words' boxes. */
  box?: Box;
  /** Whether the box is a guess, which is then not kept. Default false. */
  estimated?: boolean;
  /** Whether the line runs from right to left. Default: as its script does. */
  rtl?: boolean;
  /** The line's direction in degrees anticlockwise. Default 0, or -90 if `vertical`. */
  angle?: number;
  /** Whether the characters stand across the line, as in vertical Japanese. Default false. */
  vertical?: boolean;
  /** The language, as a BCP 47 tag. */
  lang?: string;
  /** Neighbouring lines with the same number share a paragraph. */
  paragraph?: number;
  /** Neighbouring lines with the same number share a region. */
  region?: number;
}

function shapeOf({ box, polygon }: { box?: Box; polygon?: number[] }): Shape {
  return polygon ? { shape: "poly", coords: polygon } : defined({ coords: box });
}

export function areaOf({ href, alt, target, note, ...shape }: Annotation): Area {
  return defined({ ...shapeOf(shape), href, alt, target, note });
}

function leaf(kind: "word" | "char", { text, box, conf, estimated, alternatives = [] }: WordInput): TextElement {
  const others = alternatives.map(
    (other): TextElement => defined({ kind: `alt${kind}`, conf: other.conf, children: [other.text] }),
  );
  return defined({
    kind,
    class: estimated ? ESTIMATED_CLASS : undefined,
    coords: box,
    conf,
    children: [text, ...others],
  });
}

/** HTX implies a space between words, so those that touch become the `char` elements of one. */
function wordOf(parts: WordInput[]): TextElement {
  if (parts.length === 1) return leaf("word", parts[0]);
  const coords = unionOf(parts.map((part) => part.box));
  return { kind: "word", coords, children: parts.map((part) => leaf("char", part)) };
}

function lineOf({ words, box, estimated, rtl, angle, vertical, lang }: LineInput): TextElement {
  return defined({
    kind: "line",
    lang,
    dir: rtl ? "rtl" : undefined,
    angle: (angle ?? (vertical ? -90 : 0)) || undefined,
    baseline: vertical ? 90 : undefined,
    coords: estimated ? undefined : (box ?? unionOf(words.map((word) => word.box))),
    children: split(words, (a, b) => a.spaceAfter !== false || !needsSpace(a.text, b.text)).map(wordOf),
  });
}

/** Builds a page's model from its lines and annotations. It is the reverse of `layoutOf`. */
export function htxFromLayout(
  page: {
    /** The lines in reading order. */
    lines: readonly LineInput[];
    /** The links and highlights. */
    annotations?: readonly Annotation[];
  } & Pick<Htx, "width" | "height" | "dpi">,
): Htx {
  checkArgument(Array.isArray(page?.lines), "page", "an object with a list of lines");
  const lines = page.lines.filter((line) => line.words.length > 0);
  const regions = split(lines, (a, b) => a.region !== b.region).map((region): TextElement => {
    const paragraphs = split(region, (a, b) => a.paragraph !== b.paragraph);
    return {
      kind: "region",
      children: paragraphs.map((group) => ({ kind: "paragraph", children: group.map(lineOf) })),
    };
  });
  return defined({
    width: page.width,
    height: page.height,
    dpi: page.dpi,
    annotations: page.annotations?.length ? page.annotations.map(areaOf) : undefined,
    text: regions.length > 0 ? { kind: "hiddentext", children: regions } : undefined,
  });
}
