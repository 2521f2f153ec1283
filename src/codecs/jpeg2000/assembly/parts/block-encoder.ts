// Codes one code-block at a time as a single codeword segment (T.800 annex D), noting what each pass costs and gains.
import { MqEncoder } from "./block-mq-encoder";
import { LATER_REFINEMENT_CONTEXT, RUN_CONTEXT, resetContexts, UNIFORM_CONTEXT } from "./contexts";
import { cleanupPass, refinementPass, shapeBlock, significancePass, startPasses, stride } from "./passes";
import { EXACT, MAGNITUDES, quantise } from "./quantiser";

const MAX_PASSES = 3 * 31;
const CODER_BYTES = i32(offsetof<MqEncoder>());
const CODER = memory.data(CODER_BYTES, 8);
const SAVED_CODERS = memory.data(CODER_BYTES * MAX_PASSES, 8);
const OUTPUT = memory.data(1 << 16);
/** Two f64 for each pass: the bytes up to its end, and the squared error that is gone by then, in steps. */
const PASS_TABLE = memory.data(16 * MAX_PASSES, 8);

let plane = 0;
let planeWeight: f32 = 0;
let gain: f64 = 0;

function magnitudeAt(at: i32): i32 {
  return load<i32>(at << 2, MAGNITUDES);
}

/** Holds nothing: it gives the passes the decisions of the block in hand. */
@unmanaged
class Decisions {
  @inline encode(context: i32, bit: i32): i32 {
    changetype<MqEncoder>(CODER).encode(context, bit);
    return bit;
  }

  @inline significance(context: i32, at: i32): i32 {
    return this.encode(context, magnitudeAt(at) >> plane);
  }

  @inline sign(context: i32, flip: i32, at: i32): i32 {
    const exact = load<f32>(at << 2, EXACT);
    const decoded = planeWeight * 1.5;
    gain += decoded * (2 * abs(exact) - decoded);
    return this.encode(context, (reinterpret<i32>(exact) >>> 31) ^ flip) ^ flip;
  }

  @inline refine(context: i32, at: i32): void {
    const known = magnitudeAt(at) >> plane;
    const size = abs(load<f32>(at << 2, EXACT));
    const before = size - f32(known | 1) * planeWeight;
    const after = size - (f32(known) + 0.5) * planeWeight;
    gain += before * before - after * after;
    this.encode(select(context, LATER_REFINEMENT_CONTEXT, known < 4), known & 1);
  }

  @inline run(at: i32): i32 {
    const upper = magnitudeAt(at) | magnitudeAt(at + stride);
    const lower = magnitudeAt(at + 2 * stride) | magnitudeAt(at + 3 * stride);
    return this.encode(RUN_CONTEXT, (upper | lower) >> plane) ? this.endRun(at) : 4;
  }

  endRun(at: i32): i32 {
    let row = 0;
    while (magnitudeAt(at + row * stride) >> plane === 0) row++;
    this.encode(UNIFORM_CONTEXT, row >> 1);
    this.encode(UNIFORM_CONTEXT, row & 1);
    return row;
  }
}

function savedCoder(pass: i32): MqEncoder {
  return changetype<MqEncoder>(SAVED_CODERS + pass * CODER_BYTES);
}

export function blockData(): usize {
  return OUTPUT + 1;
}

export function passTable(): usize {
  return PASS_TABLE;
}

/** Returns the number of bit-planes, which have 3 × planes − 2 passes. `step` is 0 for reversible coding. */
export function encodeBlock(source: usize, rowBytes: usize, width: i32, height: i32, orientation: i32, step: f32): i32 {
  shapeBlock(width, height);
  const planes = quantise(source, rowBytes, orientation, step);
  if (planes === 0) return 0;
  const coder = changetype<MqEncoder>(CODER);
  const decisions = changetype<Decisions>(CODER);
  const passes = 3 * planes - 2;
  startPasses(orientation, false);
  resetContexts();
  coder.start(blockData());
  gain = 0;
  for (let pass = 0; pass < passes; pass++) {
    plane = planes - 1 - (pass + 2) / 3;
    const weight = 1 << plane;
    planeWeight = f32(weight);
    if (pass % 3 === 0) cleanupPass(decisions);
    else if (pass % 3 === 1) significancePass(decisions);
    else refinementPass(decisions);
    coder.saveTo(savedCoder(pass));
    store<f64>(PASS_TABLE + 16 * pass, gain, 8);
  }
  coder.flush();
  for (let pass = 0; pass < passes; pass++) {
    store<f64>(PASS_TABLE + 16 * pass, savedCoder(pass).shortestLength(blockData(), coder.last));
  }
  return planes;
}
