import { createSamples, type Samples } from "./raster.js";

/** value = (sample / largest sample − offset) × range */
export interface LabScale {
  range: number;
  offset: number;
}

type Vector = number[];
type Matrix = Vector[];
type Chromaticity = [x: number, y: number];

/** White points for the CIE 1931 observer, by their codes in the colour specification box. */
const WHITES: Record<string, Chromaticity> = {
  D50: [0.34567, 0.3585],
  D65: [0.3127, 0.329],
  D75: [0.29902, 0.31485],
  SA: [0.44757, 0.40745],
  SC: [0.31006, 0.31616],
  F2: [0.37208, 0.37529],
  F7: [0.31292, 0.32933],
  F11: [0.38052, 0.37713],
};

/** From XYZ to the Bradford cone responses (ICC.1, annex E), and back. */
const TO_CONES: Matrix = [
  [0.8951, 0.2664, -0.1614],
  [-0.7502, 1.7135, 0.0367],
  [0.0389, -0.0685, 1.0296],
];
const FROM_CONES: Matrix = [
  [0.9869929, -0.1470543, 0.1599627],
  [0.4323053, 0.5183603, 0.0492912],
  [-0.0085287, 0.0400428, 0.9684867],
];
/** From XYZ to linear sRGB (IEC 61966-2-1). */
const TO_SRGB: Matrix = [
  [3.2409699, -1.5373832, -0.4986108],
  [-0.9692436, 1.8759675, 0.0415551],
  [0.0556301, -0.203977, 1.0569715],
];

const CURVE_STEPS = 16384;
let srgbCurve: Uint8Array | undefined;

/** Daylight from 4000 K up (CIE 15), and below that a black body, by the cubics of Kim and others. */
function whiteOfTemperature(kelvin: number): Chromaticity {
  const t = 1000 / Math.max(1667, Math.min(25000, kelvin));
  const cubic = (at: number, [a, b, c, d]: Vector): number => ((a * at + b) * at + c) * at + d;
  if (kelvin >= 4000) {
    const x = cubic(t, kelvin <= 7000 ? [-4.607, 2.9678, 0.09911, 0.244063] : [-2.0064, 1.9018, 0.24748, 0.23704]);
    return [x, cubic(x, [0, -3, 2.87, -0.275])];
  }
  const x = cubic(t, [-0.2661239, -0.2343589, 0.8776956, 0.17991]);
  if (kelvin < 2222) return [x, cubic(x, [-1.1063814, -1.3481102, 2.18555832, -0.20219683])];
  return [x, cubic(x, [-0.9549476, -1.37418593, 2.09137015, -0.16748867])];
}

/** D50 stands in for a code that is not known. */
function whiteOf(illuminant: number): Chromaticity {
  const code = String.fromCharCode(...[24, 16, 8, 0].map((shift) => (illuminant >>> shift) & 255));
  const kelvin = illuminant & 0xffff;
  if (code.startsWith("CT") && kelvin > 0) return whiteOfTemperature(kelvin);
  return WHITES[code.replaceAll("\0", "")] ?? WHITES.D50;
}

function apply(matrix: Matrix, [x, y, z]: Vector): Vector {
  return matrix.map(([a, b, c]) => a * x + b * y + c * z);
}

/** The linear sRGB of each of X, Y and Z at its white's level, adapted so that this white becomes sRGB's. */
function primariesUnder(white: Chromaticity): Matrix {
  const [source, target] = [white, WHITES.D65].map(([x, y]) => [x / y, 1, (1 - x - y) / y]);
  const [sourceCones, targetCones] = [apply(TO_CONES, source), apply(TO_CONES, target)];
  return source.map((level, axis) => {
    const cones = TO_CONES.map((row, cone) => (row[axis] * level * targetCones[cone]) / sourceCones[cone]);
    return apply(TO_SRGB, apply(FROM_CONES, cones));
  });
}

function tabulateCurve(): Uint8Array {
  return new Uint8Array(CURVE_STEPS + 1).map((_, step) => {
    const light = step / CURVE_STEPS;
    return Math.round(255 * (light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055));
  });
}

function expand(value: number): number {
  return value > 6 / 29 ? value * value * value : (108 / 841) * (value - 4 / 29);
}

export function labToSrgb({ width, height, depth, data }: Samples, scales: LabScale[], illuminant = 0): Samples {
  srgbCurve ??= tabulateCurve();
  const curve = srgbCurve;
  const [ofX, ofY, ofZ] = primariesUnder(whiteOf(illuminant));
  const [l, a, b] = scales;
  const share = 1 / (2 ** depth - 1);
  const rgb = createSamples(width, height, 3);
  const out = rgb.data;
  for (let at = 0; at < out.length; at += 3) {
    const lightness = ((data[at] * share - l.offset) * l.range + 16) / 116;
    const x = expand(lightness + ((data[at + 1] * share - a.offset) * a.range) / 500);
    const y = expand(lightness);
    const z = expand(lightness - ((data[at + 2] * share - b.offset) * b.range) / 200);
    for (let channel = 0; channel < 3; channel++) {
      const light = ofX[channel] * x + ofY[channel] * y + ofZ[channel] * z;
      out[at + channel] = curve[light <= 0 ? 0 : light >= 1 ? CURVE_STEPS : (light * CURVE_STEPS + 0.5) | 0];
    }
  }
  return rgb;
}
