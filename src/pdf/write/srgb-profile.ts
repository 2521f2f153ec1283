import { concatBytes } from "../../core/bytes.js";
import { integers, latin1, padded } from "./syntax.js";

function fixed(...values: number[]): Uint8Array {
  return integers(4, ...values.map((value) => Math.round(value * 65536)));
}

function typed(type: string, ...contents: Uint8Array[]): Uint8Array {
  return concatBytes([latin1(type), integers(4, 0), ...contents]);
}

function english(text: string): Uint8Array {
  const record = [latin1("enUS"), integers(4, text.length * 2, 28)];
  return typed("mluc", integers(4, 1, 12), ...record, integers(2, ...latin1(text)));
}

/** An ICC version 4 display profile of IEC 61966-2-1, with the primaries adapted to D50 by Bradford's method. */
export function srgbProfile(): Uint8Array {
  const d50 = fixed(0.9642, 1, 0.8249);
  const curve = typed("para", integers(2, 3, 0), fixed(2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045));
  const adaptation = [1.04788, 0.02292, -0.05022, 0.02959, 0.99048, -0.01707, -0.00925, 0.01508, 0.75168];
  const tags = Object.entries({
    desc: english("sRGB"),
    cprt: english("No copyright"),
    wtpt: typed("XYZ ", d50),
    chad: typed("sf32", fixed(...adaptation)),
    rXYZ: typed("XYZ ", fixed(0.43604, 0.22249, 0.01392)),
    gXYZ: typed("XYZ ", fixed(0.38511, 0.7169, 0.09707)),
    bXYZ: typed("XYZ ", fixed(0.14305, 0.06061, 0.71391)),
    rTRC: curve,
    gTRC: curve,
    bTRC: curve,
  });
  let size = 132 + 12 * tags.length;
  const table = tags.flatMap(([name, data]) => {
    const entry = [latin1(name), integers(4, size, data.length)];
    size += padded(data).length;
    return entry;
  });
  return concatBytes([
    integers(4, size, 0, 0x04200000),
    latin1("mntrRGB XYZ "),
    integers(2, 2000, 1, 1, 0, 0, 0),
    latin1("acsp"),
    new Uint8Array(28),
    d50,
    new Uint8Array(48),
    integers(4, tags.length),
    ...table,
    ...tags.map(([, data]) => padded(data)),
  ]);
}
