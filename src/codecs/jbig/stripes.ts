import { viewOf } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { DEFAULT_PREDICTION } from "./default-prediction.js";

/** A move of the adaptive template pixel. With both distances 0 it is back in its default place. */
export interface TemplateMove {
  /** The row at which the move applies, counted from the top of the stripe. */
  row: number;
  left: number;
  up: number;
}

/** One stripe of one layer of one plane: the standard's stripe data entity. */
export interface Stripe {
  data: Uint8Array;
  moves: TemplateMove[];
  /** Whether the next stripe is coded as if it were the top of the picture (SDRST). */
  resets: boolean;
}

/** What the header of a bi-level image entity says (T.82 6.2.2), with the height that NEWLEN leaves. */
export interface JbigHeader {
  width: number;
  height: number;
  planes: number;
  /** How many times the lowest layer is doubled. */
  doublings: number;
  /** The rows in a stripe of the lowest layer. */
  stripeHeight: number;
  order: number;
  twoRowTemplate: boolean;
  typicalLowest: boolean;
  typicalDifferential: boolean;
  /** The table for deterministic prediction, two bits an entry, if that is on. */
  prediction: Uint8Array | undefined;
}

const HEADER_BYTES = 20;
const PREDICTION_BYTES = 1728;

const OPTION = { LRLTWO: 0x40, VLENGTH: 0x20, TPDON: 0x10, TPBON: 8, DPON: 4, DPPRIV: 2, DPLAST: 1 };
const MARKER = { STUFF: 0, SDNORM: 2, SDRST: 3, ABORT: 4, NEWLEN: 5, ATMOVE: 6, COMMENT: 7 };
const ESCAPE = 0xff;
const HITOLO = 8;

type Axis = "plane" | "layer" | "stripe";

/** Table 11: the loops from the outermost, by the bits SEQ, ILEAVE and SMID. */
const ORDERS: Record<number, Axis[] | undefined> = {
  0: ["plane", "layer", "stripe"],
  2: ["layer", "plane", "stripe"],
  3: ["layer", "stripe", "plane"],
  4: ["stripe", "plane", "layer"],
  5: ["plane", "stripe", "layer"],
  6: ["stripe", "layer", "plane"],
};

function damaged(what: string): JpmError {
  return new JpmError("damaged", `the JBIG data ${what}`);
}

export function parseHeader(data: Uint8Array): JbigHeader {
  const header = parseFixedHeader(data);
  if (data[19] & OPTION.VLENGTH) for (const _ of splitStripes(data, header));
  return header;
}

function parseFixedHeader(data: Uint8Array): JbigHeader {
  if (data.length < HEADER_BYTES || data.length < bodyStart(data)) throw damaged("is cut short in its header");
  const [lowestLayer, doublings, planes] = data;
  const [width, height, stripeHeight] = [4, 8, 12].map((offset) => viewOf(data).getUint32(offset));
  const [order, options] = data.subarray(18);
  if (!(width && height && stripeHeight && planes && ORDERS[order & 7]) || lowestLayer > doublings || data[3]) {
    throw damaged("has an impossible header");
  }
  const usesEarlierTable = OPTION.DPON | OPTION.DPPRIV | OPTION.DPLAST;
  if (lowestLayer > 0 || (doublings > 0 && (options & usesEarlierTable) === usesEarlierTable)) {
    throw damaged("continues an earlier stream, without which it cannot be decoded");
  }
  return {
    width,
    height,
    planes,
    doublings,
    stripeHeight,
    order,
    twoRowTemplate: (options & OPTION.LRLTWO) !== 0,
    typicalLowest: (options & OPTION.TPBON) !== 0,
    typicalDifferential: (options & OPTION.TPDON) !== 0,
    prediction: options & OPTION.DPON ? predictionTable(data) : undefined,
  };
}

function bodyStart(data: Uint8Array): number {
  const hasTable = (data[19] & (OPTION.DPON | OPTION.DPPRIV | OPTION.DPLAST)) === (OPTION.DPON | OPTION.DPPRIV);
  return HEADER_BYTES + (hasTable ? PREDICTION_BYTES : 0);
}

function predictionTable(data: Uint8Array): Uint8Array {
  const own = data.subarray(HEADER_BYTES, bodyStart(data));
  return own.length > 0 ? own : Uint8Array.from(atob(DEFAULT_PREDICTION), (letter) => letter.charCodeAt(0));
}

/** The stripes of each layer of each plane, as `stripes[plane][layer]`. */
export function parseStripes(data: Uint8Array, header: JbigHeader): Stripe[][][] {
  const { planes, doublings, order } = header;
  const counts = {
    plane: planes,
    layer: doublings + 1,
    stripe: Math.ceil(header.height / 2 ** doublings / header.stripeHeight),
  };
  const [outer, middle, inner] = ORDERS[order & 7] as Axis[];
  const stripes = Array.from({ length: planes }, () => Array.from({ length: counts.layer }, (): Stripe[] => []));
  const entities = splitStripes(data, { ...header });
  const at = { plane: 0, layer: 0, stripe: 0 };
  for (at[outer] = 0; at[outer] < counts[outer]; at[outer]++) {
    for (at[middle] = 0; at[middle] < counts[middle]; at[middle]++) {
      for (at[inner] = 0; at[inner] < counts[inner]; at[inner]++) {
        const { value } = entities.next();
        if (!value) throw damaged("is cut short");
        stripes[at.plane][order & HITOLO ? doublings - at.layer : at.layer].push(value);
      }
    }
  }
  return stripes;
}

/** Yields each whole stripe in the order stored (6.2.4 to 6.2.6). A NEWLEN marker changes the `header`. */
function* splitStripes(data: Uint8Array, header: JbigHeader): Generator<Stripe, undefined> {
  const view = viewOf(data);
  let moves: TemplateMove[] = [];
  let start = bodyStart(data);
  for (let at = data.indexOf(ESCAPE, start); at >= 0 && at + 1 < data.length; at = data.indexOf(ESCAPE, at)) {
    const marker = data[at + 1];
    at += 2;
    if (marker === MARKER.STUFF) continue;
    if (marker === MARKER.SDNORM || marker === MARKER.SDRST) {
      yield { data: data.subarray(start, at - 2), moves, resets: marker === MARKER.SDRST };
      moves = [];
    } else if (marker === MARKER.ABORT) throw damaged("was broken off by its encoder");
    else if (marker < MARKER.NEWLEN || marker > MARKER.COMMENT || at - 2 !== start) throw damaged("has a stray marker");
    else {
      const length = marker === MARKER.ATMOVE ? 6 : 4;
      if (at + length > data.length) return;
      const value = view.getUint32(at);
      if (marker === MARKER.ATMOVE) moves.push(checkMove({ row: value, left: view.getInt8(at + 4), up: data[at + 5] }));
      else if (marker === MARKER.COMMENT) at += value;
      else if (value > 0 && data[19] & OPTION.VLENGTH) header.height = Math.min(header.height, value);
      else throw damaged("changes its height when it may not");
      at += length;
    }
    start = at;
  }
}

function checkMove(move: TemplateMove): TemplateMove {
  if (move.up === 0 && move.left < 0) throw damaged("moves its template onto a pixel that is not yet decoded");
  return move;
}
