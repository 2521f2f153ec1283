import { JpmError } from "../../core/error.js";
import { type Raster, type Samples, unpackBitmap } from "../../raster/raster.js";
import type { EncodeOptions } from "../codec.js";
import { analyse, blocksOf, type CodedBlock } from "./analysis.js";
import { writeCodestream } from "./codestream-writer.js";
import { COARSEST_STEP, FINEST_STEP, losslessPlan, lossyPlan } from "./encoding-plan.js";
import { wasm } from "./generated/encoder.js";
import { type EncoderKernel, type WaveletArena, waveletArenaLender } from "./wavelet-arena.js";

const withArena = waveletArenaLender<EncoderKernel>(wasm);

/** Writes a coded picture, keeping the passes in which a byte removes at least `slope` of squared error, in steps. */
type Write = (slope: number) => Uint8Array;

/** The slope at which the quantiser itself trades error for bytes. */
const NATURAL_SLOPE = 1.8;
/** What a code-block adds to its packet's header, roughly. */
const BLOCK_HEADER_BYTES = 2;
/** The squared error in RGB, averaged over the three, that a unit error in Y, Cb or Cr makes. */
const COLOUR_WEIGHTS = [1, 1.086, 0.825];
/** The step, in 8-bit grey levels, from which the search for a size starts. */
const FIRST_GUESS = 16;
const MAX_GUESSES = 6;
/** As shares of `maxBytes`: a guess aims a little over, and is kept or truncated if it lands this close. */
const SIZE_SHARE = { aim: 1.015, keepFrom: 0.985, truncateUpTo: 1.05, truncatedEnough: 0.995 };
/** The size falls roughly as this power of the step. A measured power is kept within the bounds. */
const SIZE_POWER = { assumed: 1.2, min: 0.3, max: 4 };
/** How often the search for a slope may steepen it, and then halve the interval. */
const MAX_STEEPENINGS = 8;
const MAX_BISECTIONS = 10;

function truncate(block: CodedBlock, slope: number): void {
  const { passTable } = block;
  let best = 0;
  block.passes = 0;
  for (let pass = 0; 2 * pass < passTable.length; pass++) {
    const worth = passTable[2 * pass + 1] - slope * (passTable[2 * pass] + BLOCK_HEADER_BYTES);
    if (worth > best) [best, block.passes] = [worth, pass + 1];
  }
}

function codeAtStep(arena: WaveletArena<EncoderKernel>, samples: Samples, step: number): Write {
  const plan = lossyPlan(samples, step);
  const layouts = analyse(arena, samples, plan);
  return (slope) => {
    for (const [component, resolutions] of layouts.entries()) {
      const weight = (plan.transformsColour && COLOUR_WEIGHTS[component]) || 1;
      for (const band of resolutions.flatMap(({ bands }) => bands)) {
        // The coarsest band is a few bytes that carry the overall colour, so it is cut only to meet a size.
        const own = band.orientation === 0 ? slope - NATURAL_SLOPE : slope;
        for (const block of blocksOf(band)) truncate(block, own / weight);
      }
    }
    return writeCodestream(samples, plan, layouts);
  };
}

/** The stream at the gentlest slope that fits, or else the smallest stream that there is. */
function truncateToFit(write: Write, maxBytes: number): Uint8Array {
  let [tooGentle, steep] = [NATURAL_SLOPE, 2 * NATURAL_SLOPE];
  let best = write(steep);
  for (let i = 1; i <= MAX_STEEPENINGS && best.length > maxBytes; i++) {
    [tooGentle, steep] = [steep, steep * 4 ** i];
    best = write(steep);
  }
  for (let i = 0; i < MAX_BISECTIONS && best.length < SIZE_SHARE.truncatedEnough * maxBytes; i++) {
    const slope = Math.sqrt(tooGentle * steep);
    const stream = write(slope);
    if (stream.length > maxBytes) tooGentle = slope;
    else [best, steep] = [stream, slope];
  }
  return best;
}

/** Looks for a step that gives a few bytes too many, since truncation costs little quality only when it cuts little. */
function encodeLossy(code: (step: number) => Write, wanted: number | undefined, maxBytes: number): Uint8Array {
  const finest = Math.min(Math.max(wanted ?? 0, FINEST_STEP), COARSEST_STEP);
  let previous: { step: number; bytes: number } | undefined;
  let tooLarge: { write: Write; bytes: number } | undefined;
  for (let guess = 1, step = wanted ? finest : FIRST_GUESS; ; guess++) {
    const write = code(step);
    const stream = write(NATURAL_SLOPE);
    const bytes = stream.length;
    if (bytes <= maxBytes && (step === finest || bytes >= SIZE_SHARE.keepFrom * maxBytes)) return stream;
    if (bytes > maxBytes && bytes < (tooLarge?.bytes ?? Infinity)) tooLarge = { write, bytes };
    if (
      guess === MAX_GUESSES ||
      (bytes > maxBytes && (bytes <= SIZE_SHARE.truncateUpTo * maxBytes || step === COARSEST_STEP))
    ) {
      return tooLarge ? truncateToFit(tooLarge.write, maxBytes) : stream;
    }
    const measured = previous ? Math.log(previous.bytes / bytes) / Math.log(step / previous.step) : SIZE_POWER.assumed;
    const power = Math.min(Math.max(measured, SIZE_POWER.min), SIZE_POWER.max);
    previous = { step, bytes };
    step = Math.min(Math.max(step * (bytes / (SIZE_SHARE.aim * maxBytes)) ** (1 / power), finest), COARSEST_STEP);
  }
}

export async function encode(raster: Raster, { step, maxBytes }: EncodeOptions): Promise<Uint8Array> {
  const samples = raster.kind === "bitmap" ? unpackBitmap(raster) : raster;
  if (samples.data.length === 0) throw new JpmError("usage", "a JPEG 2000 layer needs at least one sample");
  if (!((step ?? 1) > 0 && (maxBytes ?? 1) > 0)) throw new JpmError("usage", "step and maxBytes must be above 0");
  return withArena((arena) => {
    if (samples.depth > 1 && (step || maxBytes)) {
      return encodeLossy((trial) => codeAtStep(arena, samples, trial), step, maxBytes ?? Infinity);
    }
    const plan = losslessPlan(samples);
    return writeCodestream(samples, plan, analyse(arena, samples, plan));
  });
}
