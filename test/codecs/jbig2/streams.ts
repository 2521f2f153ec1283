// A plain, slow JBIG2 writer, for the features that our own encoder never uses.
import { encodeMmr } from "../../../src/codecs/fax/encode.js";
import { MQ_STATES } from "../../../src/codecs/mq-states.js";
import { bitmapOf, drawn, pixel, rings } from "./pages.js";

export const u16 = (value) => [(value >> 8) & 255, value & 255];
export const u32 = (value) => [...u16(value >>> 16), ...u16(value)];

/** Bytes from a string of binary digits, in which `|` pads to a byte. */
export const bits = (text) =>
  text
    .replaceAll(" ", "")
    .split("|")
    .flatMap((part) => (part.match(/.{1,8}/g) ?? []).map((byte) => Number.parseInt(byte.padEnd(8, "0"), 2)));

/** The flow charts of T.88 Annex E, with contexts of any name. */
export class Mq {
  contexts = new Map();
  a = 0x8000;
  c = 0;
  ct = 12;
  bytes = [0];

  byteOut() {
    const last = this.bytes.length - 1;
    if (this.bytes[last] !== 0xff && this.c >= 0x8000000) {
      this.bytes[last]++;
      this.c &= 0x7ffffff;
    }
    this.ct = this.bytes[last] === 0xff ? 7 : 8;
    this.bytes.push(this.c >> (27 - this.ct));
    this.c %= 2 ** (27 - this.ct);
  }

  bit(context, bit) {
    const state = this.contexts.get(context) ?? 0;
    const qe = MQ_STATES[state] >> 16;
    const likely = bit === (state & 1);
    this.a -= qe;
    if (likely === this.a >= qe) this.c += qe;
    else this.a = qe;
    if (this.a < 0x8000) this.contexts.set(context, (MQ_STATES[state] >> (likely ? 0 : 8)) & 255);
    while (this.a < 0x8000) {
      this.a *= 2;
      this.c *= 2;
      if (--this.ct === 0) this.byteOut();
    }
  }

  /** `null` is out of band. */
  integer(name, value) {
    const size = Math.abs(value ?? 0);
    const range = [0, 4, 20, 84, 340, 4436].findLastIndex((base) => size >= base);
    const rest = (size - [0, 4, 20, 84, 340, 4436][range]).toString(2).padStart([2, 4, 6, 8, 12, 32][range], "0");
    let history = 1;
    for (const digit of `${value === null || value < 0 ? 1 : 0}${"111110".slice(5 - range).slice(0, 5)}${rest}`) {
      this.bit(name + history, Number(digit));
      history = history < 256 ? 2 * history + Number(digit) : ((2 * history + Number(digit)) & 511) | 256;
    }
    return this;
  }

  integers(values) {
    for (const [name, value] of Object.entries(values)) this.integer(name, value);
    return this;
  }

  /** `digits` is the ID in binary. */
  id(digits) {
    for (let i = 0; i < digits.length; i++) this.bit(`id${digits.slice(0, i)}`, Number(digits[i]));
    return this;
  }

  generic(bitmap, template = 0, adaptive = NOMINAL[template], typicalRows = false) {
    const places = TEMPLATES[template].map((place) => adaptive[NOMINAL[template].findIndex(same(place))] ?? place);
    for (let y = 0, was = false; y < bitmap.height; y++) {
      const columns = Array.from({ length: bitmap.width }, (_, x) => x);
      const typical = typicalRows && columns.every((x) => pixel(bitmap, x, y) === pixel(bitmap, x, y - 1));
      if (typicalRows) this.bit(`generic${TYPICAL[template]}`, Number(typical !== was));
      was = typical;
      for (const x of typical ? [] : columns) {
        this.bit(`generic${places.map(([dx, dy]) => pixel(bitmap, x + dx, y + dy)).join("")}`, pixel(bitmap, x, y));
      }
    }
    return this;
  }

  refinement(
    bitmap,
    reference,
    {
      template = 0,
      adaptive = [
        [-1, -1],
        [-1, -1],
      ],
      at = [0, 0],
    } = {},
  ) {
    const own = template ? block(-1, 1, -1, -1) : [adaptive[0], ...block(0, 1, -1, -1)];
    const other = template
      ? [[0, -1], ...block(-1, 1, 0, 0), ...block(0, 1, 1, 1)]
      : [adaptive[1], ...block(-1, 1, -1, 1).slice(1)];
    for (const [x, y] of block(0, bitmap.width - 1, 0, bitmap.height - 1)) {
      const context = [
        [...own, [-1, 0]].map(([dx, dy]) => pixel(bitmap, x + dx, y + dy)),
        other.map(([dx, dy]) => pixel(reference, x - at[0] + dx, y - at[1] + dy)),
      ];
      this.bit(`refinement${context}`, pixel(bitmap, x, y));
    }
    return this;
  }

  finish() {
    const top = this.c + this.a;
    this.c |= 0xffff;
    if (this.c >= top) this.c -= 0x8000;
    for (let i = 0; i < 2; i++) {
      this.c *= 2 ** this.ct;
      this.byteOut();
    }
    return [...this.bytes.slice(1), ...(this.bytes.at(-1) === 0xff ? [] : [0xff]), 0xac];
  }
}

const same = (a) => (b) => a[0] === b[0] && a[1] === b[1];

function block(left, right, top, bottom) {
  const width = right - left + 1;
  return Array.from({ length: width * (bottom - top + 1) }, (_, i) => [
    left + (i % width),
    top + Math.floor(i / width),
  ]);
}

const pairs = (...values) => values.flatMap((x, i) => (i % 2 ? [] : [[x, values[i + 1]]]));

// The fifth of each is template 0 with twelve adaptive pixels.
const WIDEST = [...block(-2, 2, -2, -2), ...block(-3, 3, -1, -1), ...block(-4, -1, 0, 0)];
const TEMPLATES = [
  WIDEST,
  [...block(-1, 2, -2, -2), ...block(-2, 3, -1, -1), ...block(-3, -1, 0, 0)],
  [...block(-1, 1, -2, -2), ...block(-2, 2, -1, -1), ...block(-2, -1, 0, 0)],
  [...block(-3, 2, -1, -1), ...block(-4, -1, 0, 0)],
  WIDEST,
];
const TYPICAL = ["1001101100100101", "0011110010101", "0011100101", "0110010101", "1001101100100101"];
export const NOMINAL = [
  pairs(3, -1, -3, -1, 2, -2, -2, -2),
  pairs(3, -1),
  pairs(2, -1),
  pairs(2, -1),
  pairs(-2, 0, 0, -2, -2, -1, -1, -2, 1, -2, 2, -1, -3, 0, -4, 0, 2, -2, 3, -1, -2, -2, -3, -1),
];

export const segment = (type, data, { refersTo = [], page = 1, length = data.length } = {}) => ({
  type,
  data,
  refersTo,
  page,
  length,
});

const header = ({ type, refersTo, page, length }, number) => [
  ...u32(number),
  type,
  refersTo.length << 5,
  ...refersTo,
  page,
  ...u32(length),
];

/** Segments are numbered from 0. */
export const embedded = (...segments) =>
  Uint8Array.from(segments.flatMap((part, i) => [...header(part, i), ...part.data]));

export function file(sequential, ...segments) {
  const all = [...segments, segment(49, []), segment(51, [], { page: 0 })];
  const body = sequential ? embedded(...all) : [...all.flatMap(header), ...all.flatMap(({ data }) => data)];
  return Uint8Array.from([0x97, 0x4a, 0x42, 0x32, 0x0d, 0x0a, 0x1a, 0x0a, Number(sequential), ...u32(1), ...body]);
}

export const pageOf = ({ width, height }, { flags = 0x40, stripes = 0, page = 1 } = {}) =>
  segment(48, [...[width, height, 0, 0].flatMap(u32), flags, ...u16(stripes)], { page });

export const area = ({ width, height }, { x = 0, y = 0, operator = 0 } = {}) => [
  ...[width, height, x, y].flatMap(u32),
  operator,
];

export function genericRegion(bitmap, options = {}) {
  const { template = 0, adaptive = NOMINAL[template], typicalRows = false, type = 38 } = options;
  const flags = (template === 4 ? 16 : 2 * template) | (typicalRows ? 8 : 0);
  const coded = new Mq().generic(bitmap, template, adaptive, typicalRows).finish();
  return segment(type, [...area(bitmap, options), flags, ...adaptive.flat(), ...coded], options);
}

export function refinementRegion(bitmap, reference, options = {}) {
  const { template = 0, adaptive = pairs(-1, -1, -1, -1) } = options;
  const coded = new Mq().refinement(bitmap, reference, options).finish();
  return segment(
    42,
    [...area(bitmap, { operator: 4 }), template, ...(template ? [] : adaptive.flat()), ...coded],
    options,
  );
}

export const ELL = drawn("#..", "#..", "###");
export const TEE = drawn("####", ".##.", ".##.");

export function dictionary(options) {
  const coder = new Mq().integers({ dh: 3, dw: 3 }).generic(ELL).integer("dw", 1).generic(TEE).integer("dw", null);
  coder.integer("ex", 0).integer("ex", 2);
  return segment(0, [0, 0, ...NOMINAL[0].flat(), ...u32(2), ...u32(2), ...coder.finish()], options);
}

/** One strip at T = `t`, of the symbols `ids`, which start at S = 1 and are `gap` apart. */
export function textRegion(size, ids, { flags = 0x10, t = 1, gap = 2, refersTo = [1], ...place } = {}) {
  const coder = new Mq().integer("dt", 0).integers({ dt: t, fs: 1 });
  for (const [i, id] of ids.entries()) coder.id(String(id)).integer("ds", i + 1 < ids.length ? gap : null);
  return segment(6, [...area(size, place), ...u16(flags), ...u32(ids.length), ...coder.finish()], { refersTo });
}

export const TEXT = drawn("..........", ".#...####.", ".#....##..", ".###..##..");
const RINGS = rings(61, 40);

function huffmanText() {
  // A table of the gaps 2 to 5 as "0" and two bits, and out of band as "1".
  const table = segment(53, [0x11, ...u32(2), ...u32(6), ...bits("1 10 0 0 1")]);
  // Height 3, widths 3 and 4, no compression; and after the bitmap, runs of 0 and 2 symbols to export.
  const heightClass = bits("110 1110000 10 111111 00000 | 1001111 | 1000110 | 1110110 | 00000 00010");
  const symbols = segment(0, [0, 1, ...u32(2), ...u32(2), ...heightClass]);
  // Both symbols have a code of one bit. Then T = −1 + 2, S = 1, a symbol, a gap of 2, a symbol and the end.
  const instances = bits(`0000 0001 ${"0000".repeat(33)} 0 0 | 0 100 00 0000001 0 000 1 1`);
  const text = segment(6, [...area(TEXT), ...u16(0x11), ...u16(0x0c), ...u32(2), ...instances], { refersTo: [1, 2] });
  return embedded(pageOf(TEXT), table, symbols, text);
}

function aggregates() {
  const word = drawn("#...####", "#....##.", "###..##.");
  const coder = new Mq().integers({ dh: 3, dw: 8, ai: 2, dt: 0 }).integers({ dt: 0, fs: 0 });
  coder.id("00").integers({ ri: 0, ds: 2 }).id("00").integers({ ri: 1, rdw: 1, rdh: 0, rdx: 1, rdy: 0 });
  coder.refinement(TEE, ELL, { template: 1, at: [1, 0] }).integers({ ds: null, dw: 0, ai: 1 });
  coder.id("10").integers({ rdx: 0, rdy: 0 }).refinement(word, word, { template: 1 });
  coder.integers({ dw: null, ex: 2 }).integer("ex", 2);
  const data = [0x10, 0x02, ...NOMINAL[0].flat(), ...u32(2), ...u32(2), ...coder.finish()];
  return embedded(
    pageOf(TEXT),
    dictionary(),
    segment(0, data, { refersTo: [1] }),
    textRegion(TEXT, [1], { refersTo: [2] }),
  );
}

const SHADES = drawn("..#.#.##", ".....###");
const HALFTONE = drawn("..#.#.##", ".....###", "###.#...", "##.#....");

function halftone(mmr) {
  // The values 0 1 2 3 and 3 2 1 0, Gray-coded.
  const planes = [drawn("..##", "##.."), drawn(".##.", ".##.")];
  const shades = mmr ? encodeMmr(SHADES) : new Mq().generic(SHADES, 0, [[-2, 0], ...NOMINAL[0].slice(1)]).finish();
  const values = mmr
    ? planes.flatMap((plane) => [...encodeMmr(plane)])
    : new Mq().generic(planes[0]).generic(planes[1]).finish();
  const grid = [...[4, 2, 0, 0].flatMap(u32), ...u16(512), ...u16(0)];
  return embedded(
    pageOf(HALFTONE),
    segment(16, [Number(mmr), 2, 2, ...u32(3), ...shades]),
    segment(22, [...area(HALFTONE), Number(mmr), ...grid, ...values], { refersTo: [1] }),
  );
}

function stripes() {
  const [upper, lower] = [0, 20].map((top) => bitmapOf(61, 20, (x, y) => pixel(RINGS, x, top + y)));
  const page = pageOf({ width: 61, height: -1 }, { stripes: 0x8014 });
  return embedded(
    page,
    genericRegion(upper),
    segment(50, u32(19)),
    genericRegion(lower, { y: 20 }),
    segment(50, u32(39)),
  );
}

function refined(options) {
  const rough = bitmapOf(61, 40, (x, y) => pixel(RINGS, x & ~1, y));
  const first = genericRegion(rough, { type: options.refersTo ? 36 : 38 });
  return embedded(pageOf(RINGS), first, refinementRegion(RINGS, rough, options));
}

/** For each feature, a small stream and its picture. */
export const SAMPLES = {
  "a sequential file": [file(true, pageOf(RINGS), genericRegion(RINGS)), RINGS],
  "a random-access file": [
    file(false, dictionary({ page: 0 }), pageOf(TEXT), textRegion(TEXT, [0, 1], { refersTo: [0] })),
    TEXT,
  ],
  "typical rows": [embedded(pageOf(RINGS), genericRegion(RINGS, { template: 2, typicalRows: true })), RINGS],
  MMR: [embedded(pageOf(RINGS), segment(38, [...area(RINGS), 1, ...encodeMmr(RINGS)])), RINGS],
  "a region of unknown length": [
    embedded(pageOf(RINGS), segment(38, [...genericRegion(RINGS).data, ...u32(40)], { length: -1 })),
    RINGS,
  ],
  "stripes of a page of unknown height": [stripes(), RINGS],
  "arithmetic text": [embedded(pageOf(TEXT), dictionary(), textRegion(TEXT, [0, 1])), TEXT],
  "Huffman text with a custom table": [huffmanText(), TEXT],
  "aggregate and refined symbols": [aggregates(), TEXT],
  "an arithmetic halftone": [halftone(false), HALFTONE],
  "an MMR halftone": [halftone(true), HALFTONE],
  "refinement of the page": [refined({ template: 1 }), RINGS],
  "refinement of an intermediate region": [refined({ refersTo: [1], adaptive: pairs(-2, 0, 2, 2) }), RINGS],
};
