// Trains the network of src/prepare/orientation.ts on typeset text alone, and writes its weights. It takes some minutes:
//   apt install fonts-noto-core fonts-urw-base35 fonts-ebgaramond fonts-blankenburg fonts-oldstandard fonts-kristi \
//     fonts-hosny-amiri fonts-dancingscript fonts-dkg-handwriting fonts-comic-neue fonts-ipafont-mincho \
//     fonts-wqy-microhei fonts-liberation fonts-dejavu
//   npx tsx scripts/orientation/train.ts
import { writeFileSync } from "node:fs";
import { kernelFactory, WASM_PAGE } from "../../src/core/wasm.js";
import { type Grey, resizedGrey } from "../../src/prepare/grey.js";
import { HIDDEN_UNITS, outputsOf, PATCH_SIDE, patchesOf, turned } from "../../src/prepare/orientation.js";
import { MIN_LETTERS, surveyOf } from "../../src/prepare/survey.js";
import { compileKernels, SHIPPED_FLAGS } from "../assemblyscript/compile.js";
import { typeset } from "./typeset.js";

const BLOCKS = 1500;
const PATCHES_PER_BLOCK = 300;
const STEPS = 6_000_000;
const LEARNING_RATE = 0.006;
/** The pixels of a patch, and one that is always on, for the biases. */
const INPUTS = PATCH_SIDE ** 2 + 1;
const ROW_BYTES = 4 * HIDDEN_UNITS;

type Loop = (units: number, weights: number, pixels: number, count: number, length: number) => void;

const generated = "scripts/orientation/generated/layer.ts";
await compileKernels("scripts/orientation/assembly/layer.ts", generated, SHIPPED_FLAGS);
const { wasm } = await import(`../../${generated}`);
const { memory, forward, backward } = await kernelFactory<{ forward: Loop; backward: Loop }>(wasm)();
memory.grow(Math.ceil(((INPUTS + 1) * ROW_BYTES + INPUTS) / WASM_PAGE));
const units = new Float32Array(memory.buffer, 0, HIDDEN_UNITS);
const hidden = new Float32Array(memory.buffer, ROW_BYTES, INPUTS * HIDDEN_UNITS);
const pixels = new Uint8Array(memory.buffer, (INPUTS + 1) * ROW_BYTES, INPUTS).fill(255);
const output = new Float32Array(4 * HIDDEN_UNITS);

let seed = 1;

/** The minimal standard generator of Park and Miller. */
function random(): number {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}

async function patchesOfBlock(): Promise<Grey[]> {
  const block = await typeset(random);
  const scale = 0.35 + 0.5 * random();
  const width = Math.ceil(block.width * scale * (0.8 + 0.3 * random()));
  const survey = await surveyOf(await resizedGrey(block, width, Math.ceil(block.height * scale)));
  if (survey.letters.length < MIN_LETTERS) return [];
  return patchesOf(survey, survey.letterSize * (0.8 + 0.45 * random()), 6 * (random() - 0.5), PATCHES_PER_BLOCK);
}

/** Takes one step of gradient descent on the cross-entropy, and returns whether the network was right before it. */
function learn(patch: Grey, quarters: number, rate: number): boolean {
  pixels.set(patch.data);
  units.fill(0);
  forward(units.byteOffset, hidden.byteOffset, pixels.byteOffset, INPUTS, ROW_BYTES);
  const scores = outputsOf(units, output);
  const odds = scores.map((score) => Math.exp(score - Math.max(...scores)));
  const total = odds.reduce((sum, value) => sum + value);
  const errors = odds.map((value, index) => rate * (value / total - Number(index === quarters)));
  for (let unit = 0; unit < HIDDEN_UNITS; unit++) {
    let change = 0;
    for (let index = 0; index < 4 && units[unit] > 0; index++) {
      change -= errors[index] * output[index * HIDDEN_UNITS + unit];
      output[index * HIDDEN_UNITS + unit] -= errors[index] * units[unit];
    }
    units[unit] = change;
  }
  backward(units.byteOffset, hidden.byteOffset, pixels.byteOffset, INPUTS, ROW_BYTES);
  return odds[quarters] === 1;
}

function declare(name: string, weights: Float32Array): string {
  const step = weights.reduce((most, weight) => Math.max(most, Math.abs(weight)), 0) / 127;
  const base64 = Buffer.from(Int8Array.from(weights, (weight) => Math.round(weight / step)).buffer).toString("base64");
  const type = "{ step: number; base64: string }";
  return `export const ${name}: ${type} = {\n  step: ${step.toPrecision(6)},\n  base64:\n    "${base64}",\n};\n`;
}

const patches: Grey[] = [];
for (let block = 0; block < BLOCKS; block++) patches.push(...(await patchesOfBlock()));
console.log(`${patches.length} patches`);

for (const weights of [hidden, output]) weights.set(weights.map(() => 0.2 * (random() - 0.5)));
for (let step = 1, right = 0; step <= STEPS; step++) {
  const quarters = Math.floor(4 * random());
  const patch = turned(patches[Math.floor(random() * patches.length)], quarters);
  if (learn(patch, quarters, LEARNING_RATE * (1 - step / STEPS))) right++;
  if (step % (STEPS / 10) === 0) {
    console.log(`step ${step}: ${((1000 * right) / STEPS).toFixed(1)}% of patches right`);
    right = 0;
  }
}
writeFileSync(
  new URL("../../src/prepare/orientation-weights.ts", import.meta.url),
  [
    "// Written by scripts/orientation/train.ts. Each weight is a signed byte times `step`.",
    declare("HIDDEN", hidden),
    declare("OUTPUT", output),
  ].join("\n"),
);
