// Finds which way up a page is. A small neural network looks at the patches round some hundreds of letters, and votes.
// `scripts/orientation/train.ts` makes its weights.
import { decodeBase64 } from "../core/wasm.js";
import type { Rotation } from "../document/model/coded-page.js";
import { orient } from "../raster/orient.js";
import { centreOf } from "./blobs.js";
import { createGrey, type Grey, resizedGrey } from "./grey.js";
import { findSkew } from "./skew.js";
import { MIN_LETTERS, type Survey } from "./survey.js";

/** The side of a patch, and the size to which letters are scaled for it, in pixels. */
export const PATCH_SIDE = 20;
export const PATCH_LETTER_SIZE = 7.5;
export const HIDDEN_UNITS = 192;
/** A pixel of a patch below this share of its darkest is taken as paper. */
const PAPER_SHARE = 0.2;
const MAX_PATCHES = 600;
/** Capitals, figures and handwriting give another measure of size than print, so a close vote is held again at these. */
const OTHER_SCALES = [0.75, 1.3];
/** The best rotation must lead each other by this mean log likelihood, and by this many standard errors. */
const MIN_LEAD = 0.2;
const MIN_STANDARD_ERRORS = 3;

/** The weights of a network with one hidden layer of rectifiers, whose four outputs are for 0°, 90°, 180° and 270°. */
interface Network {
  /** A row of `HIDDEN_UNITS` for each pixel of a patch, and then one of biases. */
  hidden: Float32Array;
  /** A row of `HIDDEN_UNITS` for each output. */
  output: Float32Array;
}

function interpolate({ width, height, data }: Grey, x: number, y: number): number {
  const [left, top] = [Math.floor(x), Math.floor(y)];
  if (left < 0 || top < 0 || left + 1 >= width || top + 1 >= height) return 0;
  const at = top * width + left;
  const upper = data[at] + (data[at + 1] - data[at]) * (x - left);
  const lower = data[at + width] + (data[at + width + 1] - data[at + width]) * (x - left);
  return upper + (lower - upper) * (y - top);
}

/** The patch of a picture of darkness round a point, straightened by `skew` degrees and brought to full contrast. */
export function patchAt(darkness: Grey, [x, y]: number[], skew: number): Grey {
  const [sin, cos] = [Math.sin((skew * Math.PI) / 180), Math.cos((skew * Math.PI) / 180)];
  const patch = createGrey(PATCH_SIDE, PATCH_SIDE);
  const { data } = patch;
  let most = 1;
  for (let i = 0; i < data.length; i++) {
    const u = (i % PATCH_SIDE) - (PATCH_SIDE - 1) / 2;
    const v = Math.floor(i / PATCH_SIDE) - (PATCH_SIDE - 1) / 2;
    data[i] = interpolate(darkness, x - 0.5 + u * cos - v * sin, y - 0.5 + u * sin + v * cos);
    most = Math.max(most, data[i]);
  }
  for (let i = 0; i < data.length; i++) data[i] = (255 * Math.max(0, data[i] / most - PAPER_SHARE)) / (1 - PAPER_SHARE);
  return patch;
}

/** The patches round at most `count` letters from all over the page, whose usual size is taken to be `letterSize`. */
export async function patchesOf(survey: Survey, letterSize: number, skew: number, count: number): Promise<Grey[]> {
  const { letters, width, height } = survey;
  const scale = PATCH_LETTER_SIZE / letterSize;
  const darkness = await resizedGrey(survey.darkness, Math.ceil(width * scale), Math.ceil(height * scale));
  const length = Math.min(count, letters.length);
  return Array.from({ length }, (_, index) => {
    const [x, y] = centreOf(letters[Math.floor((index * letters.length) / length)]);
    return patchAt(darkness, [(x * darkness.width) / width, (y * darkness.height) / height], skew);
  });
}

/** The patch after a number of quarter turns clockwise. */
export function turned(patch: Grey, quarters: number): Grey {
  return orient(patch, [1, 6, 3, 8][quarters % 4]);
}

function unitsOf({ hidden }: Network, { data }: Grey): Float32Array {
  const units = hidden.slice(data.length * HIDDEN_UNITS);
  for (let pixel = 0; pixel < data.length; pixel++) {
    if (data[pixel] === 0) continue;
    const value = data[pixel] / 255;
    for (let unit = 0, at = pixel * HIDDEN_UNITS; unit < HIDDEN_UNITS; unit++) units[unit] += value * hidden[at++];
  }
  return units;
}

/** The network's score for each number of quarter turns clockwise that a patch has had, from its hidden units. */
export function outputsOf(units: Float32Array, output: Float32Array): number[] {
  return [0, 1, 2, 3].map((quarters) => {
    let sum = 0;
    for (let unit = 0; unit < HIDDEN_UNITS; unit++) {
      if (units[unit] > 0) sum += units[unit] * output[quarters * HIDDEN_UNITS + unit];
    }
    return sum;
  });
}

async function loadNetwork(): Promise<Network> {
  const { HIDDEN, OUTPUT } = await import("./orientation-weights.js");
  const [hidden, output] = [HIDDEN, OUTPUT].map(({ step, base64 }) =>
    Float32Array.from(new Int8Array(decodeBase64(base64).buffer), (value) => value * step),
  );
  return { hidden, output };
}

/** How likely each correction is, as a logarithm. The patch is shown all four ways, so that no way is favoured. */
function votesOf(network: Network, patch: Grey): number[] {
  const votes = [0, 0, 0, 0];
  for (let shown = 0; shown < 4; shown++) {
    for (const [seen, score] of outputsOf(unitsOf(network, turned(patch, shown)), network.output).entries()) {
      votes[(shown - seen + 4) % 4] += score / 4;
    }
  }
  return votes;
}

function isClearLead(leads: number[]): boolean {
  const mean = leads.reduce((sum, lead) => sum + lead) / leads.length;
  const variance = leads.reduce((sum, lead) => sum + (lead - mean) ** 2, 0) / leads.length;
  return mean >= MIN_LEAD && mean >= MIN_STANDARD_ERRORS * Math.sqrt(variance / leads.length);
}

function winnerOf(votes: number[][]): Rotation | undefined {
  const winner = [0, 1, 2, 3].findIndex((best, _, all) =>
    all.every((other) => other === best || isClearLead(votes.map((vote) => vote[best] - vote[other]))),
  );
  return winner < 0 ? undefined : ((90 * winner) as Rotation);
}

/** The clockwise rotation that makes the text upright, or `undefined` if that is not clear. */
export async function findRotation(survey: Survey): Promise<Rotation | undefined> {
  if (survey.letters.length < MIN_LETTERS) return undefined;
  const skew = await findSkew(survey);
  // A picture has specks enough to vote, so it must show lines of text.
  if (survey.isPhotograph && skew === undefined) return undefined;
  const network = await loadNetwork();
  const votesAt = async (scale: number): Promise<number[][]> =>
    (await patchesOf(survey, scale * survey.letterSize, skew ?? 0, MAX_PATCHES)).map((patch) =>
      votesOf(network, patch),
    );
  const rounds = [await votesAt(1)];
  const winner = winnerOf(rounds[0]);
  if (winner !== undefined) return winner;
  for (const scale of OTHER_SCALES) rounds.push(await votesAt(scale));
  const meanOf = (letter: number, quarters: number): number =>
    rounds.reduce((sum, votes) => sum + votes[letter][quarters], 0) / rounds.length;
  return winnerOf(rounds[0].map((vote, letter) => vote.map((_, quarters) => meanOf(letter, quarters))));
}
