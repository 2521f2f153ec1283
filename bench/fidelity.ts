// How close a rendered page is to its source, by the method of the figures in peers.tsv.

export interface Fidelity {
  /** Over red, green and blue, in decibels. */
  psnr: number;
  /** The mean structural similarity (Wang et al., 2004) of the luma, over every window that lies wholly on the page. */
  ssim: number;
}

export interface RgbImage {
  width: number;
  height: number;
  data: Uint8Array;
}

/** The side of SSIM's unweighted window, in pixels. */
const WINDOW = 7;
const C1 = (0.01 * 255) ** 2;
const C2 = (0.03 * 255) ** 2;

/** Reads a binary 8-bit PGM or PPM file that has no comments. */
export function readPnm(file: Buffer): RgbImage {
  const header = /^P([56])\s+(\d+)\s+(\d+)\s+255\s/.exec(file.toString("latin1", 0, 40));
  if (!header) throw new Error("the picture is not an 8-bit PGM or PPM file");
  const samples = file.subarray(header[0].length);
  const data =
    header[1] === "6" ? samples : new Uint8Array(samples.length * 3).map((_, i) => samples[Math.floor(i / 3)]);
  return { width: Number(header[2]), height: Number(header[3]), data };
}

/** By ITU-R BT.601. */
function lumaOf({ width, height, data }: RgbImage): Uint8Array {
  const luma = new Uint8Array(width * height);
  for (let i = 0; i < luma.length; i++) {
    luma[i] = Math.round(0.299 * data[3 * i] + 0.587 * data[3 * i + 1] + 0.114 * data[3 * i + 2]);
  }
  return luma;
}

function meanSsim(a: Uint8Array, b: Uint8Array, width: number, height: number): number {
  const count = WINDOW ** 2;
  let total = 0;
  for (let top = 0; top + WINDOW <= height; top++) {
    let [sumA, sumB, squares, products] = [0, 0, 0, 0];
    const addColumn = (x: number, sign: number): void => {
      for (let i = top * width + x; i < (top + WINDOW) * width; i += width) {
        sumA += sign * a[i];
        sumB += sign * b[i];
        squares += sign * (a[i] * a[i] + b[i] * b[i]);
        products += sign * a[i] * b[i];
      }
    };
    for (let x = 0; x < width; x++) {
      addColumn(x, 1);
      if (x < WINDOW - 1) continue;
      const productOfMeans = (sumA * sumB) / count ** 2;
      const squaresOfMeans = (sumA ** 2 + sumB ** 2) / count ** 2;
      // These are sample statistics, so the divisor is one less than the count.
      const covariance = (products - count * productOfMeans) / (count - 1);
      const variances = (squares - count * squaresOfMeans) / (count - 1);
      total += ((2 * productOfMeans + C1) * (2 * covariance + C2)) / ((squaresOfMeans + C1) * (variances + C2));
      addColumn(x - WINDOW + 1, -1);
    }
  }
  return total / ((width - WINDOW + 1) * (height - WINDOW + 1));
}

export function fidelity(source: RgbImage, render: RgbImage): Fidelity {
  const { width, height, data } = source;
  if (render.width !== width || render.height !== height) throw new Error("the two pictures differ in size");
  let squaredError = 0;
  for (let i = 0; i < data.length; i++) squaredError += (data[i] - render.data[i]) ** 2;
  return {
    psnr: 10 * Math.log10((255 ** 2 * data.length) / squaredError),
    ssim: meanSsim(lumaOf(source), lumaOf(render), width, height),
  };
}
