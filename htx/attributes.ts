import type { ReportFinding } from "./content-model.js";
import { boundsOf } from "./geometry.js";
import type { Area, CoreAttributes, Htx, TextElement, XmlElement } from "./model.js";

type ModelAttributes = Omit<TextElement, "kind" | "children"> &
  Omit<Area, "note"> &
  Pick<Htx, "dpi" | "width" | "height">;
type AttributeKey = Exclude<keyof ModelAttributes, "foreign">;

/** One declaration gives an attribute's parser, its writer and the message for a wrong value. */
interface Attribute<Value> {
  /** The attribute's name in the XML, if that differs from its key in the model. */
  name?: string;
  expected?: string;
  /** Returns `undefined` for a value that cannot be read, and calls `mended` for a wrong one that it can still use. */
  parse(text: string, mended: () => void): Value | undefined;
  format(value: Value): string | undefined;
}

/** The greatest coordinate. It is larger than any page, yet JavaScript writes it without an exponent. */
const MAX_COORDINATE = 2 ** 32;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

function parseNumber(text: string): number | undefined {
  return NUMBER.test(text.trim()) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/** The numbers of a list with commas or spaces between, if it holds nothing else. */
export function parseNumbers(text: string): number[] | undefined {
  const numbers = text
    .trim()
    .split(/[\s,]+/)
    .map(parseNumber);
  return numbers.includes(undefined) ? undefined : (numbers as number[]);
}

function decimal(value: number): number {
  return Number(value.toFixed(6)) || 0;
}

function wholePixels(value: number): number {
  return Math.min(MAX_COORDINATE, Math.max(0, Math.round(value))) || 0;
}

const text: Attribute<string> = { parse: (value) => value, format: (value) => value };

function oneOf<Value extends string>(...values: Value[]): Attribute<Value> {
  const pick = (value: string): Value | undefined => values.find((known) => known === value.trim());
  return { expected: values.join(" or "), parse: pick, format: pick };
}

const length: Attribute<number> = {
  expected: "a number above 0",
  parse(value) {
    const number = parseNumber(value);
    return number && number > 0 ? Math.max(1, wholePixels(number)) : undefined;
  },
  format: (value) => (value > 0 ? String(Math.max(1, wholePixels(value))) : undefined),
};

const angle: Attribute<number> = {
  expected: "an angle, such as 90°",
  parse(value) {
    const number = parseNumber(value.trim().replace(/°$/, ""));
    if (number === undefined) return undefined;
    // A bare number is radians, yet the standard's own example of vertical Japanese has angle="-90".
    return decimal(value.includes("°") || Math.abs(number) > 2 * Math.PI ? number % 360 : (number * 180) / Math.PI);
  },
  format: (value) => (Number.isFinite(value) ? `${decimal(value % 360)}°` : undefined),
};

const coords: Attribute<number[]> = {
  expected: "whole numbers from 0, with commas between",
  parse(value, mended) {
    const numbers = parseNumbers(value);
    if (/[^\d\s,]|\d\s+\d/.test(value)) mended();
    return numbers?.map(wholePixels);
  },
  format: (value) => value.map(wholePixels).join(),
};

const conf: Attribute<number> = {
  expected: "from 0 to 100",
  parse(value) {
    const number = parseNumber(value.trim().replace(/%$/, ""));
    return number !== undefined && number >= 0 && number <= 100 ? decimal(number) : undefined;
  },
  format: (value) => (value >= 0 ? String(decimal(Math.min(100, value))) : undefined),
};

const isResolution = (value: number): boolean => value >= 1e-3 && value <= MAX_COORDINATE;

const dpi: Attribute<{ x: number; y: number }> = {
  name: "res",
  expected: "one or two numbers above 0",
  parse(value) {
    const numbers = parseNumbers(value)?.map(decimal);
    if (!numbers || numbers.length > 2 || !numbers.every(isResolution)) return undefined;
    return { x: numbers[0], y: numbers[1] ?? numbers[0] };
  },
  format: ({ x, y }) => ([x, y].every(isResolution) ? [...new Set([decimal(x), decimal(y)])].join() : undefined),
};

const ATTRIBUTES: { [Key in AttributeKey]-?: Attribute<NonNullable<ModelAttributes[Key]>> } = {
  id: text,
  class: text,
  lang: text,
  xmlLang: { ...text, name: "xml:lang" },
  dir: oneOf("ltr", "rtl"),
  iref: text,
  shape: oneOf("rect", "poly"),
  coords,
  angle,
  baseline: angle,
  conf,
  name: text,
  href: text,
  alt: text,
  target: text,
  dpi,
  width: length,
  height: length,
};

const CORE: (keyof CoreAttributes & AttributeKey)[] = ["id", "class", "lang", "xmlLang", "dir", "iref"];
const POSITIONED: AttributeKey[] = [...CORE, "angle", "baseline", "shape", "coords"];
const RECOGNISED: AttributeKey[] = [...POSITIONED, "conf"];
const KEYS: Record<string, AttributeKey[]> = {
  htx: [...CORE, "dpi", "width", "height"],
  area: [...CORE, "shape", "coords", "href", "alt", "target"],
  annotations: CORE,
  param: ["name"],
  word: RECOGNISED,
  altword: RECOGNISED,
  char: RECOGNISED,
  altchar: RECOGNISED,
};

/** Mends a shape whose coordinates do not suit it, in place, and says what was wrong. */
function settleShape(values: ModelAttributes): string | undefined {
  const { shape, coords } = values;
  if (!coords) return undefined;
  const isPolygon = coords.length >= 6 && coords.length % 2 === 0;
  if (shape === "poly" ? isPolygon : coords.length === 4) {
    if (isPolygon || (coords[0] <= coords[2] && coords[1] <= coords[3])) return undefined;
    values.coords = boundsOf(coords);
    return "coords must be in the order left, top, right, bottom";
  }
  delete values.shape;
  delete values.coords;
  if (isPolygon) Object.assign(values, { shape: "poly", coords });
  else if (coords.length === 4) values.coords = boundsOf(coords);
  return shape === "poly" ? "a polygon needs three or more x, y pairs" : "a rectangle needs four coords";
}

export function readAttributes({ name: element, attributes }: XmlElement, report: ReportFinding): ModelAttributes {
  const values: ModelAttributes = {};
  const keys = KEYS[element] ?? POSITIONED;
  for (const name in attributes) {
    const key = keys.find((known) => (ATTRIBUTES[known].name ?? known) === name);
    if (key) {
      const { parse, expected } = ATTRIBUTES[key];
      const wrong = (): void => report("error", "htx-attribute", `${name} of <${element}> must be ${expected}`);
      const value = parse(attributes[name], wrong);
      if (value === undefined) wrong();
      else (values as Record<string, unknown>)[key] = value;
    } else if (name.includes(":")) {
      values.foreign ??= {};
      values.foreign[name] = attributes[name];
    } else report("warning", "htx-attribute", `<${element}> has no attribute ${name.slice(0, 40)}`);
  }
  const fault = settleShape(values);
  if (fault) report("error", "htx-attribute", `in <${element}>, ${fault}`);
  return values;
}

/** The attributes that the element may have, with only values that keep the rules. */
export function writeAttributes(element: string, source: ModelAttributes): Record<string, string> {
  const values = { ...source };
  settleShape(values);
  const attributes: Record<string, string> = {};
  for (const key of KEYS[element] ?? POSITIONED) {
    const { name = key, format } = ATTRIBUTES[key] as Attribute<unknown>;
    const formatted = values[key] === undefined ? undefined : format(values[key]);
    if (formatted !== undefined) attributes[name] = formatted;
  }
  return Object.assign(attributes, values.foreign);
}
