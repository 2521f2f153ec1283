import { JpmError } from "../core/error.js";

/** The steps that prepare a scan. Each is off by default, and leaves a page alone when it is unsure. */
export interface PrepareSteps {
  /** Straighten a page whose lines slant by up to 15°. */
  deskew?: boolean;
  /** Give a page the rotation that makes its text upright. No pixel changes. */
  autoRotate?: boolean;
  /** Leave out a page that is empty. */
  dropBlank?: boolean;
  /** Remove the scanner's bed or a dark surround. */
  crop?: boolean;
  /** Cut an open book at its gutter into two pages. */
  splitSpreads?: boolean;
  /** The book is read from right to left, so the right page of a spread comes first. */
  rightToLeft?: boolean;
}

const STEPS = ["deskew", "autoRotate", "dropBlank", "crop", "splitSpreads"] as const;

/** Whether any step is asked for that looks at a page's pixels. */
export function isPreparing(steps: PrepareSteps): boolean {
  return STEPS.some((step) => steps[step]);
}

export function checkSteps(steps: PrepareSteps & { duplex?: boolean; mode?: string }): void {
  for (const name of [...STEPS, "rightToLeft", "duplex"] as const) {
    if (typeof (steps[name] ?? false) !== "boolean") throw new JpmError("usage", `${name} must be true or false`);
  }
  if (steps.deskew && steps.mode === "lossless") {
    throw new JpmError("usage", "--deskew resamples the page, so lossless mode cannot do it; leave out one of the two");
  }
}
