// The probability states of the MQ coder, which JBIG2 (T.88 table E.1) and JPEG 2000 (T.800 table C.2) share.
// The WebAssembly kernels are given a copy when they start.

/** The estimated probability of the less probable symbol (LPS). The last row never adapts. */
const QE = [
  0x5601, 0x3401, 0x1801, 0x0ac1, 0x0521, 0x0221, 0x5601, 0x5401, 0x4801, 0x3801, 0x3001, 0x2401, 0x1c01, 0x1601,
  0x5601, 0x5401, 0x5101, 0x4801, 0x3801, 0x3401, 0x3001, 0x2801, 0x2401, 0x2201, 0x1c01, 0x1801, 0x1601, 0x1401,
  0x1201, 0x1101, 0x0ac1, 0x09c1, 0x08a1, 0x0521, 0x0441, 0x02a1, 0x0221, 0x0141, 0x0111, 0x0085, 0x0049, 0x0025,
  0x0015, 0x0009, 0x0005, 0x0001, 0x5601,
];
/** The next row after a more probable symbol (MPS) that needs renormalising. */
const NMPS = [
  1, 2, 3, 4, 5, 38, 7, 8, 9, 10, 11, 12, 13, 29, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31,
  32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 45, 46,
];
/** The next row after an LPS. */
const NLPS = [
  1, 6, 9, 12, 29, 33, 6, 14, 14, 14, 17, 18, 20, 21, 14, 14, 15, 16, 17, 18, 19, 19, 20, 21, 22, 23, 24, 25, 26, 27,
  28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 46,
];
/** The rows in which an LPS becomes the MPS. */
const SWITCH = [0, 6, 14];

/**
 * A state is twice its row of the table, plus its MPS. Each entry is Qe × 2¹⁶, plus the state after an LPS × 2⁸, plus
 * the state after an MPS.
 */
export const MQ_STATES: Int32Array = Int32Array.from({ length: 2 * QE.length }, (_, state) => {
  const [row, mps] = [state >> 1, state & 1];
  const afterLps = 2 * NLPS[row] + (SWITCH.includes(row) ? 1 - mps : mps);
  return (QE[row] << 16) | (afterLps << 8) | (2 * NMPS[row] + mps);
});
