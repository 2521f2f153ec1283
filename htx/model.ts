import type { Warn } from "../src/core/error.js";
import type { Limits } from "../src/core/limits.js";

export const HTX_NAMESPACE = "http://www.jpeg.org/hiddentext/htx";
export const XHTML_NAMESPACE = "http://www.w3.org/1999/xhtml";

/** The `param` of a word's first part that spells the whole word, where joining the parts would not give it. */
export const WHOLE_WORD_PARAM = "whole";

/** The `class` of a word whose box is a guess. */
export const ESTIMATED_CLASS = "estimated";

/** Options for every function that reads hidden text. */
export interface TextOptions {
  /** Overrides the default limits on the size and depth of the text. */
  limits?: Partial<Limits>;
  /** Receives a line for each kind of fault that was mended or passed over. */
  onWarning?: Warn;
}

/** An element of XML that is not HTX, which is kept as it is. */
export interface XmlElement {
  /** The element's name, without a prefix. */
  name: string;
  /** The URI of the element's namespace, if it has one. */
  namespace?: string;
  /** The attributes by name. One with a prefix has the declaration of that prefix beside it. */
  attributes: Record<string, string>;
  /** The elements and text within it, in document order. */
  children: (XmlElement | string)[];
}

/** The attributes that every HTX element may have. */
export interface CoreAttributes {
  /** A name that is unique within the page. */
  id?: string;
  /** Names of rules in the CSS of the head. */
  class?: string;
  /** The language, as a BCP 47 tag. Children inherit it. */
  lang?: string;
  /** The `xml:lang` attribute, which overrules `lang`. */
  xmlLang?: string;
  /** The direction of writing. Children inherit it. */
  dir?: "ltr" | "rtl";
  /** The URI of a picture of the region. */
  iref?: string;
  /** Attributes of other namespaces, with the declarations of their prefixes. */
  foreign?: Record<string, string>;
}

/** Where an element lies on the page. */
export interface Shape {
  /** Whether `coords` give a rectangle or a polygon. Default `rect`. */
  shape?: "rect" | "poly";
  /** Left, top, right and bottom, or a polygon's x, y pairs. Without them an element has its parent's shape. */
  coords?: number[];
}

/** The name of an element of hidden text. */
export type TextKind =
  "hiddentext" | "region" | "paragraph" | "line" | "word" | "altword" | "char" | "altchar" | "snippet" | "param";

/** An element of hidden text, such as a region, a line or a word. */
export interface TextElement extends CoreAttributes, Shape {
  /** The element's name. */
  kind: TextKind;
  /** The direction of the text, in degrees anticlockwise from the parent's. */
  angle?: number;
  /** The rotation of the characters, in degrees anticlockwise from the direction of the text. */
  baseline?: number;
  /** The OCR engine's confidence, from 0 to 100. */
  conf?: number;
  /** The name of a `param` element, whose value is its text. */
  name?: string;
  /** The text and elements within it, in reading order. */
  children: TextNode[];
}

/** Text, with its white space as stored, an HTX element, or an element of another namespace. */
export type TextNode = string | TextElement | XmlElement;

/** An annotation: a link or, without `href`, a highlight. */
export interface Area extends CoreAttributes, Shape {
  /** The URL that the link leads to. It may be of any scheme: see `isSafeLink`. */
  href?: string;
  /** A short description of the link. */
  alt?: string;
  /** The frame in which the link opens, as in HTML. */
  target?: string;
  /** The text of a note on the area. */
  note?: string;
}

/** The hidden text and annotations of one page, as plain data. */
export interface Htx extends CoreAttributes {
  /** The page's width in the units of `coords`. */
  width?: number;
  /** The page's height in the units of `coords`. */
  height?: number;
  /** How many units of `coords` make an inch, across and down. */
  dpi?: { x: number; y: number };
  /** True for imported OCR that counts y up from the foot of a page of unknown height. `fitToPage` flips it. */
  yFromBottom?: boolean;
  /** True for imported OCR whose positions are fractions of the page, so that its size says nothing of the page's shape. */
  isSizeNominal?: boolean;
  /** The printed page number that imported OCR states. It becomes the label of a page that has none. */
  label?: string;
  /** The XHTML head, with a title and CSS. */
  head?: XmlElement;
  /** The page's links and highlights. */
  annotations?: Area[];
  /** The attributes of the `annotations` element itself. */
  annotationAttributes?: CoreAttributes;
  /** The `hiddentext` element. */
  text?: TextElement;
  /** Children of the root that belong to other namespaces. */
  extensions?: XmlElement[];
}

export function isTextElement(node: TextNode): node is TextElement {
  return typeof node !== "string" && "kind" in node;
}

export function childrenOfKind(element: TextElement, kind: TextKind): TextElement[] {
  return element.children.filter(isTextElement).filter((child) => child.kind === kind);
}

/** The element and all the HTX elements within it, in document order. */
export function elementsIn(element: TextElement | undefined, found: TextElement[] = []): TextElement[] {
  if (!element) return found;
  found.push(element);
  for (const child of element.children) if (isTextElement(child)) elementsIn(child, found);
  return found;
}

/** A copy without the properties that are `undefined`, so that equal texts are equal as data. */
export function defined<T extends object>(value: T): T {
  const copy = {} as T;
  for (const key in value) if (value[key] !== undefined) copy[key] = value[key];
  return copy;
}
