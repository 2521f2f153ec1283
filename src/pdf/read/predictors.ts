import { JpmError } from "../../core/error.js";
import type { Dict } from "./objects.js";

function paeth(left: number, up: number, corner: number): number {
  const [toLeft, toUp, toCorner] = [Math.abs(up - corner), Math.abs(left - corner), Math.abs(left + up - 2 * corner)];
  return toLeft <= toUp && toLeft <= toCorner ? left : toUp <= toCorner ? up : corner;
}

/** Each row starts with the number of its filter (ISO/IEC 15948, clause 9). `step` is the bytes in a pixel. */
function undoPng(data: Uint8Array, stride: number, step: number): Uint8Array {
  const out = new Uint8Array(Math.floor(data.length / (stride + 1)) * stride);
  for (let row = 0, from = 0; row < out.length; row += stride) {
    const filter = data[from++];
    for (let x = 0, at = row; x < stride; x++, at++) {
      const left = x < step ? 0 : out[at - step];
      const up = row === 0 ? 0 : out[at - stride];
      let guess = 0;
      if (filter === 1) guess = left;
      else if (filter === 2) guess = up;
      else if (filter === 3) guess = (left + up) >> 1;
      else if (filter === 4) guess = paeth(left, up, x < step || row === 0 ? 0 : out[at - stride - step]);
      out[at] = data[from++] + guess;
    }
  }
  return out;
}

/** Each sample is its difference from the one to the left (TIFF 6.0, section 14). */
function undoTiff(data: Uint8Array, stride: number, colours: number, depth: number): Uint8Array {
  const most = 2 ** depth - 1;
  for (let row = 0; row + stride <= data.length; row += stride) {
    for (let bit = colours * depth; bit < stride * 8; bit += depth) {
      const leftBit = bit - colours * depth;
      const [at, left] = [row + (bit >> 3), row + (leftBit >> 3)];
      if (depth === 16) {
        const low = data[at + 1] + data[left + 1];
        data[at] += data[left] + (low >> 8);
        data[at + 1] = low;
      } else {
        const shift = 8 - depth - (bit & 7);
        const sum = (data[at] >> shift) + (data[left] >> (8 - depth - (leftBit & 7)));
        data[at] = (data[at] & ~(most << shift)) | ((sum & most) << shift);
      }
    }
  }
  return data;
}

export function undoPredictor(data: Uint8Array, parameters: Dict): Uint8Array {
  const predictor = parameters.number("Predictor") ?? 1;
  if (predictor < 2) return data;
  const colours = parameters.number("Colors") ?? 1;
  const depth = parameters.number("BitsPerComponent") ?? 8;
  const columns = parameters.number("Columns") ?? 1;
  if (![colours, columns].every((count) => Number.isInteger(count) && count > 0) || ![1, 2, 4, 8, 16].includes(depth)) {
    throw new JpmError("damaged", "a stream's predictor has impossible parameters");
  }
  const stride = Math.ceil((columns * colours * depth) / 8);
  if (predictor === 2) return undoTiff(data, stride, colours, depth);
  return undoPng(data, stride, Math.ceil((colours * depth) / 8));
}
