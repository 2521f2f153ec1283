// Resolution, between dots per inch and the boxes' points per metre.
import type { Box } from "../../../boxes/box.js";
import * as kinds from "../../../boxes/kinds.js";
import { JpmError } from "../../core/error.js";
import type { Dpi, Resolution } from "../model/coded-page.js";

type Scientific = [numerator: number, denominator: number, exponent: number];

const KINDS = { capture: kinds.captureResolution, display: kinds.displayResolution } as const;

function toDpi([numerator, denominator, exponent]: Scientific): number {
  return Number((((numerator * 254) / denominator) * 10 ** (exponent - 4)).toPrecision(9));
}

/** The last convergent of the continued fraction whose terms fit 16 bits. */
function nearestFraction(value: number): [number, number] {
  let [numerator, denominator, lastNumerator, lastDenominator] = [1, 0, 0, 1];
  for (let left = value; ; left = 1 / (left - Math.floor(left))) {
    const whole = Math.floor(left);
    const next = [whole * numerator + lastNumerator, whole * denominator + lastDenominator];
    if (!(next[0] <= 0xffff && next[1] <= 0xffff)) return [numerator, denominator];
    [lastNumerator, lastDenominator, numerator, denominator] = [numerator, denominator, next[0], next[1]];
  }
}

function fromDpi(dpi: number): Scientific {
  if (!(dpi > 1e-100 && dpi < 1e100)) throw new JpmError("usage", `${dpi} dpi is not a resolution`);
  if (Number.isInteger(dpi) && dpi <= 0xffff) return [dpi, 254, 4];
  const perMetre = dpi / 0.0254;
  const miss = (candidate: Scientific): number => Math.abs(toDpi(candidate) - dpi);
  return [0, 1, -1, 2, -2, -3, -4]
    .map((shift) => Math.round(Math.log10(perMetre)) + shift)
    .map((exponent): Scientific => [...nearestFraction(perMetre / 10 ** exponent), exponent])
    .reduce((best, candidate) => (miss(candidate) < miss(best) ? candidate : best));
}

function readDpi(kind: typeof kinds.captureResolution, box: Box): Dpi | undefined {
  const value = kind.read(box);
  const x = toDpi([value.horizontalNumerator, value.horizontalDenominator, value.horizontalExponent]);
  const y = toDpi([value.verticalNumerator, value.verticalDenominator, value.verticalExponent]);
  return [x, y].every((dpi) => dpi > 1e-100 && dpi < 1e100) ? { x, y } : undefined;
}

/** `{ resolution }` from the children of a resolution box, or nothing if they give none that is usable. */
export function readResolution(boxes: readonly Box[] = []): { resolution?: Resolution } {
  const resolution: Resolution = {};
  for (const name of ["capture", "display"] as const) {
    const box = boxes.find(({ type }) => type === KINDS[name].type);
    const dpi = box && readDpi(KINDS[name], box);
    if (dpi) resolution[name] = dpi;
  }
  return resolution.capture || resolution.display ? { resolution } : {};
}

export function resolutionBoxes(resolution: Resolution | undefined): Box[] {
  const children = (["capture", "display"] as const).flatMap((name) => {
    const dpi = resolution?.[name];
    if (!dpi) return [];
    const [horizontalNumerator, horizontalDenominator, horizontalExponent] = fromDpi(dpi.x);
    const [verticalNumerator, verticalDenominator, verticalExponent] = fromDpi(dpi.y);
    const horizontal = { horizontalNumerator, horizontalDenominator, horizontalExponent };
    return KINDS[name].make({ verticalNumerator, verticalDenominator, verticalExponent, ...horizontal });
  });
  return children.length > 0 ? [kinds.resolution.make({ children })] : [];
}
