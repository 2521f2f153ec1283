import { expect, test } from "vitest";
import { isThorough } from "../support/environment.js";
import { loadTargets, tryInput } from "./fuzz.js";
import { mutation } from "./mutate.js";

/** A target whose inputs are slow to read states fewer. */
const INPUTS = 600;

/** CI tries them all, and a plain run the first tenth. */
const SHARE = isThorough ? 1 : 1 / 10;

test.for(await loadTargets())(
  "mutated $name inputs give a result or a refusal, and no internal error",
  async (target) => {
    const seeds = await target.seeds();
    const outcomes = [];
    for (let index = 0; index < SHARE * (target.inputs ?? INPUTS); index++)
      outcomes.push(await tryInput(target, mutation(seeds, 7, index)));
    expect(outcomes.flatMap(({ fault }) => fault ?? [])).toEqual([]);
    expect(await tryInput(target, seeds[0])).toEqual({ refused: false });
  },
);
