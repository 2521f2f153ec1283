import { JpmError } from "../../../boxes/error.js";
import { type Raster, type Samples, unpackBitmap } from "../../raster/raster.js";
import type { EncodeOptions } from "../codec.js";
import { analyse, blocksOf, type CodedBlock, type Plan } from "./analysis.js";
import { wasm } from "./generated/encoder.js";
import { type EncoderKernel, type Workspace, workspaceLender } from "./kernels.js";
import { gainBits } from "./layout.js";
import type { ComponentCoding } from "./parameters.js";
import { writeCodestream } from "./writer.js";

const withWorkspace = workspaceLender<EncoderKernel>(wasm);
export const TUNE = {
  k: [0.7, 1.5, 0.85, 0.65, 0.1, 1, 0.6, 0.4, 0.7, 0.6, 0, 2, 0],
  slope: 1.4,
  head: 2,
  levels: 6,
  side: 8,
};

/** The squared error in RGB, averaged over the three, that a unit error in Y, Cb or Cr makes. */
const COLOUR_WEIGHTS = [1, 1.086, 0.825];
/** In 8-bit grey levels. The coarsest is the most that a derived quantiser can state. */
const FINEST_STEP = 1 / 64;
const COARSEST_STEP = 512;

function codingFor({ width, height, depth }: Samples, reversible: boolean): ComponentCoding {
  // A wavelet only spreads the edges of a one-bit picture, which the block coder's contexts model well as they are.
  const levels =
    depth === 1
      ? 0
      : !reversible
        ? TUNE.levels
        : Math.min(Math.max(Math.floor(Math.log2(Math.max(width, height) / TUNE.side)), 0), TUNE.levels);
  return { levels, blockWidth: 64, blockHeight: 64, blockStyle: 0, reversible, precinctSizes: new Uint8Array(0) };
}

function losslessPlan(samples: Samples): Plan {
  const coding = codingFor(samples, true);
  const steps = Array.from({ length: 3 * coding.levels + 1 }, (_, band) => ({
    exponent: samples.depth + gainBits(band && ((band - 1) % 3) + 1),
    mantissa: 0,
  }));
  return { coding, quantisation: { guardBits: 2, isDerived: false, steps }, transformsColour: samples.components >= 3 };
}

/**
 * A derived quantiser halves the step at each level. That is within 8% of the 9/7's synthesis gains in every subband,
 * which costs less than stating a step for each would.
 */
function lossyPlan(samples: Samples, step: number): Plan {
  const coding = codingFor(samples, false);
  const shareOfRange = step / 256 / 2 ** coding.levels;
  const exponent = Math.max(0, -Math.floor(Math.log2(shareOfRange)));
  const mantissa = Math.min(Math.round((shareOfRange * 2 ** exponent - 1) * 2048), 2047);
  const quantisation = { guardBits: 1, isDerived: true, steps: [{ exponent, mantissa }] };
  return { coding, quantisation, transformsColour: samples.components >= 3 };
}

/** Keeps the passes after which a byte no longer removes `slope` of squared error. */
function truncate(block: CodedBlock, slope: number): void {
  const { passTable } = block;
  let best = 0;
  block.passes = 0;
  for (let pass = 0; 2 * pass < passTable.length; pass++) {
    const worth = passTable[2 * pass + 1] - slope * (passTable[2 * pass] + TUNE.head);
    if (worth > best) [best, block.passes] = [worth, pass + 1];
  }
}

/** Codes the picture once, and returns a function that writes it truncated at a slope. */
function codeAtStep(space: Workspace<EncoderKernel>, samples: Samples, step: number): (slope: number) => Uint8Array {
  const plan = lossyPlan(samples, step);
  const layouts = analyse(space, samples, plan);
  return (slope) => {
    for (const [component, resolutions] of layouts.entries()) {
      const weight = (plan.transformsColour && COLOUR_WEIGHTS[component]) || 1;
      for (const band of resolutions.flatMap(({ bands }) => bands)) {
        // The coarsest band is a few bytes that carry the picture's overall colour.
        for (const block of blocksOf(band))
          truncate(block, band.orientation === 0 ? slope - TUNE.slope : slope / weight);
      }
    }
    return writeCodestream(samples, plan, layouts);
  };
}

/** The stream at the gentlest slope that fits, or the smallest stream there is. */
function truncateToFit(write: (slope: number) => Uint8Array, maxBytes: number): Uint8Array {
  let [tooGentle, steep] = [TUNE.slope, 2 * TUNE.slope];
  let best = write(steep);
  for (let i = 0; i < 8 && best.length > maxBytes; i++) {
    [tooGentle, steep] = [steep, steep * 4 ** (i + 1)];
    best = write(steep);
  }
  for (let i = 0; i < 10 && best.length < 0.995 * maxBytes; i++) {
    const slope = Math.sqrt(tooGentle * steep);
    const stream = write(slope);
    if (stream.length > maxBytes) tooGentle = slope;
    else [best, steep] = [stream, slope];
  }
  return best;
}

/** Looks for a step that gives a few bytes too many, since truncation costs little quality only when it cuts little. */
function encodeToSize(
  space: Workspace<EncoderKernel>,
  samples: Samples,
  maxBytes: number,
  finest: number,
  first: number,
): Uint8Array {
  let step = first;
  let previous: { step: number; bytes: number } | undefined;
  let over: { write: (slope: number) => Uint8Array; bytes: number } | undefined;
  let under: Uint8Array | undefined;
  for (let attempt = 0; attempt < 6; attempt++) {
    const write = codeAtStep(space, samples, step);
    const stream = write(TUNE.slope);
    const bytes = stream.length;
    if (bytes <= maxBytes && (step === finest || bytes >= 0.985 * maxBytes)) return stream;
    if (bytes <= maxBytes) under = stream;
    else if (!over || bytes < over.bytes) over = { write, bytes };
    if (bytes > maxBytes && (bytes <= 1.05 * maxBytes || step === COARSEST_STEP)) break;
    // The size goes roughly as a power of the step.
    const measured = previous ? Math.log(previous.bytes / bytes) / Math.log(step / previous.step) : 1.2;
    const power = Math.min(Math.max(measured, 0.3), 4);
    previous = { step, bytes };
    step = Math.min(Math.max(step * (bytes / (1.015 * maxBytes)) ** (1 / power), finest), COARSEST_STEP);
  }
  return over ? truncateToFit(over.write, maxBytes) : (under as Uint8Array);
}

export async function encode(raster: Raster, { step, maxBytes }: EncodeOptions): Promise<Uint8Array> {
  const samples = raster.kind === "bitmap" ? unpackBitmap(raster) : raster;
  if (samples.data.length === 0) throw new JpmError("usage", "a JPEG 2000 layer needs at least one sample");
  if (!((step ?? 1) > 0 && (maxBytes ?? 1) > 0)) throw new JpmError("usage", "step and maxBytes must be above 0");
  return withWorkspace((space) => {
    TUNE.k.forEach((v, i) => (space.kernel as any).tune(i, v));
    if (samples.depth === 1 || (step === undefined && maxBytes === undefined)) {
      const plan = losslessPlan(samples);
      return writeCodestream(samples, plan, analyse(space, samples, plan));
    }
    const finest = Math.min(Math.max(step ?? 0, FINEST_STEP), COARSEST_STEP);
    return encodeToSize(space, samples, maxBytes ?? Infinity, finest, step === undefined ? 16 : finest);
  });
}
