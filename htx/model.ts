import type { Warn } from "../src/core/error.js";
import type { Limits } from "../src/core/limits.js";

export const HTX_NAMESPACE = "http://www.jpeg.org/hiddentext/htx";
export const XHTML_NAMESPACE = "http://www.w3.org/1999/xhtml";

/** The `param` of a word's first part that spells the whole word, where joining the parts would not give it. */
export const WHOLE_WORD_PARAM = "whole";

export interface TextOptions {
  limits?: Partial<Limits>;
  onWarning?: Warn;
}

/** XML that is not HTX, kept as it is. */
export interface XmlElement {
  /** Without a prefix. */
  name: string;
  namespace?: string;
  /** An attribute with a prefix has the declaration of that prefix beside it. */
  attributes: Record<string, string>;
  children: (XmlElement | string)[];
}

export interface CoreAttributes {
  id?: string;
  /** Names of rules in the CSS of the head. */
  class?: string;
  lang?: string;
  xmlLang?: string;
  dir?: "ltr" | "rtl";
  /** The URI of a picture of the region. */
  iref?: string;
  /** Attributes of other namespaces, with the declarations of their prefixes. */
  foreign?: Record<string, string>;
}

export interface Shape {
  /** Default `rect`. */
  shape?: "rect" | "poly";
  /** Left, top, right and bottom, or a polygon's x, y pairs. Without them an element has its parent's shape. */
  coords?: number[];
}

export type TextKind =
  "hiddentext" | "region" | "paragraph" | "line" | "word" | "altword" | "char" | "altchar" | "snippet" | "param";

export interface TextElement extends CoreAttributes, Shape {
  kind: TextKind;
  /** The direction of the text, in degrees anticlockwise from the parent's. */
  angle?: number;
  /** The turn of the characters, in degrees anticlockwise from the direction of the text. */
  baseline?: number;
  /** From 0 to 100. */
  conf?: number;
  /** Of a `param`, whose value is its text. */
  name?: string;
  children: TextNode[];
}

/** Text, with its white space as stored, an HTX element, or an element of another namespace. */
export type TextNode = string | TextElement | XmlElement;

/** An annotation: a link or, without `href`, a highlight. */
export interface Area extends CoreAttributes, Shape {
  href?: string;
  alt?: string;
  target?: string;
  note?: string;
}

/** The hidden text and annotations of one page, as plain data. */
export interface Htx extends CoreAttributes {
  /** The page's size in the units of `coords`. */
  width?: number;
  height?: number;
  /** The units of `coords` to the inch. */
  dpi?: { x: number; y: number };
  /** Imported OCR that counts y up from the foot of a page of unknown height. `fitToPage` settles it. */
  yFromBottom?: boolean;
  /** The XHTML head, with a title and CSS. */
  head?: XmlElement;
  annotations?: Area[];
  /** Of the `annotations` element itself. */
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
